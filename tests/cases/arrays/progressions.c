// Elements that are linear in their index: upward, downward, in members, and until one is changed.
#include <airbound.h>
static int up[100000], down[100000];
static struct { short tag; int next; } list[30000];
int main(void) {
  int base = __airbound_int(-50, 50), k = __airbound_int(0, 29999);
  for (int i = 0; i < 100000; i++) up[i] = base + 3 * i;
  for (int i = 99999; i >= 0; i--) down[i] = 7 - i;
  for (int i = 0; i < 30000; i++) { list[i].tag = 1; list[i].next = i + 1; }
  __airbound_assert(up[k] - base == 3 * k && up[k + 1] > up[k]);
  __airbound_assert(down[k] + k == 7);
  __airbound_assert(list[k].next == k + 1);
  up[__airbound_int(0, 99999)] = 0;
  __airbound_assert(up[k] - base == 3 * k);       // alarm: assertion
  return 0;
}
