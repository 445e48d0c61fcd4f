// Multiplication by doubling and halving keeps `product + a * b == x * y`.
// config: {analysis: {infer: true}}
#include <airbound.h>
int main(void) {
  long long x = __airbound_int(0, 30000), y = __airbound_int(0, 30000);
  unsigned long long a = x, b = y, product = 0;
  while (b != 0) {
    if (b % 2 == 1) {
      product += a;
      b -= 1;
    } else {
      a *= 2;
      b /= 2;
    }
  }
  __airbound_assert(product == x * y);
  return 0;
}
