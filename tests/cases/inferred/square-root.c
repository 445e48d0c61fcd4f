// An integer square root by odd numbers.
// config: {analysis: {infer: true}}
#include <airbound.h>
int main(void) {
  long long n = __airbound_int(0, 1000000000), root = 0, odd = 1, square = 1;
  while (square <= n) {
    root++;
    odd += 2;
    square += odd;
  }
  __airbound_assert(root * root <= n);
  return 0;
}
