// Multiplication by repeated addition: `mult == x * i` and `i <= y`.
// config: {analysis: {infer: true, domains: {polynomial: false}}}
#include <airbound.h>
int main(void) {
  unsigned x = __airbound_int(0, 65534), y = __airbound_int(0, 65534);
  unsigned mult = 0, i = 0;
  while (i < y) {
    mult += x;
    i++;
  }
  __airbound_assert(mult == x * y);
  return 0;
}
