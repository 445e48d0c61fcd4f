// Values that lie between two doubles, or beyond all of them.
#include <airbound.h>
#include <math.h>
volatile int in;
static const long double k = -1.1L;
int main(void) {
  long double a = k, b = 1e-4000L, c = 1e4000L;
  if (in) __airbound_assert(a > 0); // alarm: assertion
  if (in) __airbound_assert(1.0L + 1e-18L == 1.0L); // alarm: assertion
  if (in) a = c * c; // alarm: float-overflow
  if (in) a = 1 / (b * b); // alarm: division-by-zero // may: float-overflow
  if (in) a = (double)c; // alarm: float-overflow
  if (in) __airbound_assert((double)b > 0); // alarm: assertion
  if (in) __airbound_assert(floorl(1.0L - 1e-18L) == 1); // alarm: assertion
  if (in) __airbound_assert(logl(b) > -800); // alarm: assertion // may: float-overflow
  if (in) __airbound_assert(sqrtl(c) < 1e300); // alarm: assertion // may: float-overflow
  if (in) __airbound_assert((long)(9007199254740993.0L) == 9007199254740992); // alarm: assertion
  if (in) __airbound_assert(logbl(c) < 2000); // alarm: assertion // may: float-overflow
  if (in) __airbound_assert(expl(1000.0L) < 1e308); // alarm: assertion // may: float-overflow
  if (in) __airbound_assert(expl(-1000.0L) == 0); // alarm: assertion
  if (in) __airbound_assert(nextafterl(1, 2) == 1 || nextafterl(1, 2) > 1.0000000000000001L); // alarm: assertion
  if (in) __airbound_assert(fmodl(0.3L, 0.1L) < -1); // alarm: assertion
  return 0;
}
