// Named bits of one word: the motor never runs with a latched fault, but it may with a warning.
#include <airbound.h>
enum { RUN = 0x1, WARNING = 0x40, OVERHEAT = 0x1000, STALL = 0x20000, FAULTS = OVERHEAT | STALL };
unsigned status;
int main(void) {
  for (;;) {
    if (status & RUN) __airbound_assert((status & FAULTS) == 0);
    if (status & RUN) __airbound_assert(!(status & WARNING)); // alarm: assertion
    unsigned seen = (unsigned)__airbound_int(0, 4294967295) & ~RUN;
    status |= seen;
    if (seen & FAULTS) status &= ~RUN;
    if (__airbound_int(0, 1)) status &= ~(FAULTS | WARNING);
    if (__airbound_int(0, 1) && !(status & FAULTS)) status |= RUN;
    __airbound_wait_for_clock();
  }
}
