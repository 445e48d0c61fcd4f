// Addresses in integers, the edges of objects, and parts that were never written.
#include <airbound.h>
#include <stdint.h>
#include <stdarg.h>
volatile int in; int a[4], b[4]; struct { int x[2]; int y; } s; const struct { int k; } cs = {1};
int sum(int n, ...) { va_list l; va_start(l, n); int r = 0; while (n--)
  r |= va_arg(l, int); // alarm: out-of-bounds // may: invalid-pointer, uninitialized
  va_end(l); return r; }
int none(int x) { if (x) return 1; }
int main(void) {
  int *p = in ? a : b, m[2][2] = {0}, u[2];
  if (in) return p < a; // alarm: invalid-pointer
  if (in) return p - a; // alarm: invalid-pointer
  if (in) __airbound_assert(a + 4 != b); // alarm: assertion
  if (in) return m[0][2]; // alarm: out-of-bounds
  if (in) return *(m[0] + 2); // may: out-of-bounds
  if (in) return (s.x)[2]; // alarm: out-of-bounds
  if (in) return 2[s.x]; // alarm: out-of-bounds
  if (in) return *(long *)&a[3]; // alarm: out-of-bounds
  if (in) return p[0x4000000000000000]; // alarm: out-of-bounds
  if (in) return *(int *)((uintptr_t)a + 16); // alarm: out-of-bounds
  if (in) return *(int *)(uintptr_t)(uint32_t)(uintptr_t)a; // alarm: invalid-pointer // may: out-of-bounds
  if (in) __airbound_assert((uintptr_t)a - (unsigned)in); // alarm: assertion
  if (in) { uintptr_t v = (uintptr_t)a + (uintptr_t)__airbound_int(INT64_MIN, INT64_MAX); if (!v) return 1 / v; } // alarm: division-by-zero
  if (in) { uintptr_t v = (uintptr_t)a - (unsigned)in; if (v == 0) return 1 / v; } // alarm: division-by-zero
  if (in) { uintptr_t v = (uintptr_t)a - (unsigned)in; return 1 / v; } // alarm: division-by-zero
  if (in) return sum(2, 1);
  if (in) return none(0); // alarm: uninitialized
  if (in) { u[in & 1] = 1; return u[0]; } // alarm: uninitialized
  if (in) { union { char c; int i; } v; v.c = 1; return v.i; } // alarm: uninitialized
  if (in) { int x = x + 0; } // alarm: uninitialized
  if (in) { int n = in & 3; int v[n]; v[0] = 1; } // alarm: out-of-bounds
  if (in) { int n = (in & 3) + 1; int v[2][n]; v[0][n] = 1; } // alarm: out-of-bounds
  if (in) { int n = 2; int v[n]; n = 5; v[4] = 1; } // alarm: out-of-bounds
  if (in) { struct { int a; } *q = 0; return q->a; } // alarm: invalid-pointer
  if (in) ((void (*)(void))none)(); // alarm: invalid-pointer
  return 0;
}
