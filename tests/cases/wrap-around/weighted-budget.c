// A bound on a weighted sum of three counters, which no octagon can state.
#include <airbound.h>
int credit, small, large;
int main(void) {
  for (;;) {
    if (__airbound_int(0, 1) && credit < 30000) credit++;
    if (__airbound_int(0, 1) && 2 * small + 5 * large + 2 <= credit) small++;
    if (__airbound_int(0, 1) && 2 * small + 5 * large + 5 <= credit) large++;
    if (__airbound_int(0, 1)) __airbound_assert(2 * small + 5 * large <= credit);
    if (__airbound_int(0, 1)) __airbound_assert(2 * small + 5 * large < credit); // alarm: assertion
    __airbound_wait_for_clock();
  }
}
