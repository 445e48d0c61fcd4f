// An unsigned sum that is shown never to wrap.
#include <airbound.h>
int main(void) {
  unsigned n = __airbound_int(0, 90000), sum = 0;
  for (unsigned i = 0; i < n; i++) sum += i;
  __airbound_assert(2ull * sum + n == (unsigned long long)n * n);
  return 0;
}
