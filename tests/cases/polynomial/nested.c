// Two loops count a product.
#include <airbound.h>
int main(void) {
  int n = __airbound_int(0, 30000), m = __airbound_int(0, 30000), count = 0;
  for (int i = 0; i < n; i++)
    for (int j = 0; j < m; j++) count++;
  __airbound_assert(count == n * m);
  return 0;
}
