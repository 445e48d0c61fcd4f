// A loop's limit that one branch computed says nothing of the runs that took the other.
// config: {analysis: {unroll: {main: 0}}}
#include <airbound.h>
int main(void) {
  int x = __airbound_int(0, 100000), n, i = 0;
  if (x < 50000) n = x + 1; else n = 7;
  while (x < 50000 && i < n) i++;
  __airbound_assert(i + x <= 99999); // alarm: assertion
  return 0;
}
