// The fill level of a ring is only the difference of its free-running indices.
#include <airbound.h>
unsigned head, tail;
int slots[65];
int main(void) {
  for (;;) {
    if (__airbound_int(0, 1) && head - tail < 64) head++;
    if (__airbound_int(0, 1) && head != tail) tail++;
    slots[head - tail] = 1;
    if (__airbound_int(0, 1)) slots[head - tail + 1] = 1; // alarm: out-of-bounds
    __airbound_wait_for_clock();
  }
}
