// One round more and the sum does overflow.
#include <airbound.h>
int main(void) {
  int n = __airbound_int(0, 65536), sum = 0;
  for (int i = 1; i <= n; i++) sum += i;          // alarm: integer-overflow
  return 0;
}
