// A sum that may skip terms stays under the full one.
#include <airbound.h>
int main(void) {
  int n = __airbound_int(0, 60000), sum = 0;
  for (int i = 1; i <= n; i++) if (__airbound_int(0, 1)) sum += i;
  __airbound_assert(sum <= 1800030000);
  __airbound_assert(2LL * sum == (long long)n * (n + 1)); // alarm: assertion
  return 0;
}
