// Volatile through typedefs, members, pointers and copies.
#include <string.h>
typedef volatile int vi; struct regs { vi a; int b; }; struct regs r = {1, 1}; volatile struct { int x, y; } vs = {1, 1};
int plain = 1; volatile int in; volatile int arr[3000]; const volatile int cv = 1;
int main(void) {
  if (in && r.a) return 1 / r.a; // alarm: division-by-zero
  if (in) { struct regs c = r; return 1 / c.a; } // alarm: division-by-zero
  if (in) { struct regs c = *(volatile struct regs *)&r; return 1 / c.b; } // alarm: division-by-zero
  if (in) { vi *p = &plain; return 1 / *p; } // alarm: division-by-zero
  if (in) { int *p = (int *)&vs.y; return 1 / *p; } // alarm: division-by-zero
  if (in && arr[5]) return 1 / arr[5]; // alarm: division-by-zero
  if (in) return 1 / cv; // alarm: division-by-zero
  if (in) return 1 / (in - in + 1); // alarm: division-by-zero, integer-overflow
  if (in) { volatile int l = 1; return 1 / l; } // may: division-by-zero
  return 0;
}
