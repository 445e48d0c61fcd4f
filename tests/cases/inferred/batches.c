// An order is packed in boxes of one size, which may change between orders.
// config: {analysis: {infer: true}}
#include <airbound.h>
int packing, size = 1, boxes, left, ordered;
int main(void) {
  for (;;) {
    if (!packing) {
      size = __airbound_int(1, 48);
      ordered = __airbound_int(0, 5000);
      if (__airbound_int(0, 1)) { packing = 1; boxes = 0; left = ordered; }
    } else {
      int taken = __airbound_int(0, 3);
      if (taken * size <= left) { left -= taken * size; boxes += taken; }
      __airbound_assert(boxes * size + left == ordered);
      if (left < size || __airbound_int(0, 99) == 0) packing = 0;
    }
    __airbound_wait_for_clock();
  }
}
