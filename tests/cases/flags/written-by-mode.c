// A local is written in two modes, and read in a third that implies one of them.
#include <airbound.h>
_Bool climb, dive, moving, armed;
int rate;
static void step(void) {
  int wanted, other;
  if (climb) wanted = other = 1;
  if (dive) wanted = -1;
  if (moving) rate = wanted;
  if (moving) rate = other;                       // alarm: uninitialized
  climb = __airbound_int(0, 1); dive = __airbound_int(0, 1); armed = __airbound_int(0, 1);
  moving = armed && (climb || dive);
}
int main(void) {
  for (;;) { step(); __airbound_wait_for_clock(); }
}
