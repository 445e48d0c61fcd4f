// A local array is written up to a bound that may be zero, and read below it.
#include <airbound.h>
int main(void) {
  int square[30000], n = __airbound_int(0, 29999), k = __airbound_int(0, 29999), r = 0;
  for (int i = 0; i < n; i++) square[i] = i + 1;
  if (k < n) r = 100 / square[k];
  if (k < n) __airbound_assert(square[k] <= n);
  if (k <= n) r = square[k];                      // alarm: uninitialized
  return r;
}
