// Masks of one byte, and a flag that says whether any channel is active.
#include <airbound.h>
unsigned char enabled, active;
_Bool busy;
int main(void) {
  for (;;) {
    if (!busy) __airbound_assert(active == 0);
    __airbound_assert((enabled & ~active) == 0);  // alarm: assertion
    enabled |= (unsigned char)__airbound_int(0, 255);
    active = (active | (unsigned char)__airbound_int(0, 255)) & enabled;
    if (__airbound_int(0, 1)) { unsigned char off = 1 << __airbound_int(0, 7); enabled &= ~off; active &= ~off; }
    busy = active != 0;
    __airbound_wait_for_clock();
  }
}
