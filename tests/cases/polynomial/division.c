// Division by repeated subtraction.
#include <airbound.h>
int main(void) {
  int x = __airbound_int(0, 1000000), y = __airbound_int(1, 1000), q = 0, r = x;
  while (r >= y) { r -= y; q++; }
  __airbound_assert(q * y + r == x);
  __airbound_assert(q * y == x);                  // alarm: assertion
  return 0;
}
