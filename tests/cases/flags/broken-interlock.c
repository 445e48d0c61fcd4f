// The interlock looks at the old state only, so both valves can open in one tick.
#include <airbound.h>
_Bool fill, drain;
int main(void) {
  for (;;) {
    __airbound_assert(!(fill && drain));          // alarm: assertion
    _Bool want_fill = __airbound_int(0, 1), want_drain = __airbound_int(0, 1);
    _Bool next_fill = want_fill && !drain, next_drain = want_drain && !fill;
    fill = next_fill; drain = next_drain;
    __airbound_wait_for_clock();
  }
}
