// Each sample adds at most 37, so the sum stays within 37 times the count.
// config: {analysis: {infer: true}}
#include <airbound.h>
int sum, count, histogram[38];
int main(void) {
  for (;;) {
    if (__airbound_int(0, 1)) {
      sum += __airbound_int(0, 37);
      count++;
    }
    if (count > 0) __airbound_assert(sum <= 37 * count);
    if (count == 5000 || __airbound_int(0, 99) == 0) sum = count = 0;
    __airbound_wait_for_clock();
  }
}
