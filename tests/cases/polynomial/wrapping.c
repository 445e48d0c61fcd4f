// A product that wraps keeps its closed form modulo the word, but not as a number.
#include <airbound.h>
int main(void) {
  unsigned x = __airbound_int(0, 4294967295), n = __airbound_int(0, 4000000), z = 0;
  for (unsigned i = 0; i < n; i++) z += x;
  __airbound_assert(z == x * n);
  __airbound_assert(z == (unsigned long long)x * n); // alarm: assertion
  return 0;
}
