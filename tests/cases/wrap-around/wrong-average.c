// The sum of two bounds can wrap, and their mean is then below both (Sharma and Reps, example 1).
// config: semantics: {signed_overflow: allow}
#include <airbound.h>
int main(void) {
  int low = __airbound_int(0, 2147483647), high = __airbound_int(0, 2147483647);
  if (low > high) return 0;
  int mid = (low + high) / 2;
  __airbound_assert(mid <= high);
  __airbound_assert(low <= mid);                  // alarm: assertion
  return 0;
}
