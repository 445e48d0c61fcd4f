// The order of evaluation matters only deep in a recursion.
#include <airbound.h>
int g = 1;
int clear(void) { g = 0; return 0; }
int f(int n, int d) {
  if (n <= 0) return 10 / g; // alarm: division-by-zero
  if (d != 5000) return f(n - 1, d + 1); // may: integer-overflow
  int r = f(n - 1, d + 1) | clear();
  g = 1;
  return r;
}
int main(void) { return f(__airbound_int(0, 6000), 0); }
