// The relation is asked for at the start of a tick, so it must cross the loop's head.
#include <airbound.h>
unsigned enabled, active;
int main(void) {
  for (;;) {
    __airbound_assert((active & ~enabled) == 0);
    enabled |= __airbound_int(0, 4294967295);
    active |= __airbound_int(0, 4294967295) & enabled;
    __airbound_wait_for_clock();
  }
}
