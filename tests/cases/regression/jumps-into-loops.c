// Cycles of jumps with several entries.
#include <airbound.h>
volatile int in; int a[10];
int main(void) {
  int i = 0, k = 0;
  if (in) goto inner;
first: i++;
  for (k = 0; k < 3; k++) { int t = 1;
second: if (i > 300) return a[i - 291]; // alarm: out-of-bounds
inner: if (in) k = t; // alarm: uninitialized
    if (k < 0 || k > 3) return 0;
    if (in) goto first;
  }
  if (i < 400 && in) { i += 1; k = 0; goto second; }
  switch (i & 3) { case 0: do { k++; case 1: k++; case 2: i--; } while (i > 0 && k < 100); }
  __airbound_assert(k != 101); // alarm: assertion
  return 0;
}
