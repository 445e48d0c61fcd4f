// Two functions that call each other move one total between two accounts.
#include <airbound.h>
unsigned left, right;
static void odd(unsigned n);
static void even(unsigned n) { if (n) { left += 3; right -= 3; odd(n - 1); } }
static void odd(unsigned n) { if (n) { left -= n; even(n - 1); right += n; } }
int main(void) {
  unsigned total = left = __airbound_int(0, 4294967295);
  even(__airbound_int(0, 100000));
  __airbound_assert(left + right == total);
  __airbound_assert(left == total);               // alarm: assertion
  return 0;
}
