// Summaries relate a result to the arguments, and the locals of a caller outlive its calls.
#include <airbound.h>
unsigned calls;
static unsigned sum(unsigned a, unsigned b) { return b == 0 ? a : sum(a + 1, b - 1); }
static unsigned triple(unsigned n) {
  if (n == 0) return 0;
  unsigned before = calls++, rest = triple(n - 1);
  __airbound_assert(calls == before + n);
  return rest + 3;
}
static int halvings(int n) { return n <= 1 ? 0 : 1 + halvings(n / 2); }
int main(void) {
  unsigned a = __airbound_int(0, 4294967295), b = __airbound_int(0, 4294967295);
  __airbound_assert(sum(a, b) == a + b);
  unsigned result = triple(b);
  __airbound_assert(result == 3 * b);
  int n = __airbound_int(1, 2000000000), count = halvings(n);
  __airbound_assert(count < n);
  __airbound_assert(result >= b);                 // alarm: assertion
  return 0;
}
