// Three sums feed one another, and the last is a cube.
#include <airbound.h>
int main(void) {
  long long a = __airbound_int(0, 100000), n = 0, x = 0, y = 1, z = 6;
  while (n < a) { n++; x += y; y += z; z += 6; }
  __airbound_assert(x == a * a * a);
  __airbound_assert(y == 3 * a * a + 3 * a);      // alarm: assertion
  return 0;
}
