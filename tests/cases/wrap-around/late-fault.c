// The copy falls out of step once, after four thousand million ticks.
#include <airbound.h>
unsigned plain, coded = 7;
int main(void) {
  for (;;) {
    plain++;
    coded += plain == 4000000000u ? 2147483651u : 3;
    __airbound_assert(2 * coded == 6 * plain + 14);
    if (__airbound_int(0, 1)) __airbound_assert(coded == 3 * plain + 7); // alarm: assertion
    __airbound_wait_for_clock();
  }
}
