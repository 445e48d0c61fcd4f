// The sum of the first numbers, exactly, and one that is off by one.
#include <airbound.h>
int main(void) {
  int n = __airbound_int(0, 40000), sum = 0;
  for (int i = 1; i <= n; i++) sum += i;
  __airbound_assert(sum == n * (n + 1) / 2);
  __airbound_assert(sum < 800020000);             // alarm: assertion
  return 0;
}
