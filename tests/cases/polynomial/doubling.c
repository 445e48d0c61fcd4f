// Multiplication by doubling and halving.
// config: {analysis: {unroll: {main: 0}}}
#include <airbound.h>
int main(void) {
  long long a = __airbound_int(0, 1000000), b = __airbound_int(0, 1000000), x = a, y = b, z = 0;
  while (y != 0 && __airbound_int(0, 1)) {
    if (y % 2 == 1) { z += x; y--; } else if (__airbound_int(0, 1)) { x *= 2; y /= 2; }
  }
  __airbound_assert(z + x * y == a * b);
  return 0;
}
