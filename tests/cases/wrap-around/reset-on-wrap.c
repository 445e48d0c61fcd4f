// Two counters keep their order, since both restart when the faster wraps (Sharma and Reps, example 4).
// config: semantics: {signed_overflow: allow}
#include <airbound.h>
int main(void) {
  int x = __airbound_int(-2147483648, 2147483647), y = __airbound_int(-2147483648, 2147483647);
  if (x > y) return 0;
  while (__airbound_int(0, 1)) {
    if (__airbound_int(0, 1)) x++, y++;
    y++;
    if (y <= 0) x = 0, y = 0;
  }
  __airbound_assert(x <= y);
  __airbound_assert(x < y);                       // alarm: assertion
  return 0;
}
