// Promotions, NaN, underflow and the library's edge cases.
#include <airbound.h>
#include <math.h>
#include <stdlib.h>
#include <stdio.h>
#include <limits.h>
volatile int in; volatile double vd; char buf[4];
int main(void) {
  int m = in, e; double d = vd, w;
  if (in) return m % -1; // alarm: integer-overflow
  if (in) return -m; // alarm: integer-overflow
  if (in) return abs(m); // alarm: integer-overflow
  if (in) { unsigned short s = m; return s * s; } // alarm: integer-overflow
  if (in) { unsigned char s = m; return s << 24; } // alarm: integer-overflow
  if (in && !(d < 0) && !(d > 5)) return (int)d; // alarm: conversion-overflow
  if (in && d == 0) __airbound_assert(!signbit(d)); // alarm: assertion
  if (in) __airbound_assert(d - d == 0); // alarm: assertion, float-invalid // may: float-overflow
  if (in && d >= 0 && d <= 2147483647.0) return (int)(float)d; // alarm: conversion-overflow
  if (in && d > 0 && d < 1) return 1 / (float)d > 0; // alarm: division-by-zero, float-overflow
  if (in && d > 0 && d < 1) return 1 / (d * d) > 0; // alarm: division-by-zero, float-overflow
  if (in && d > -1 && d < 0) __airbound_assert(!signbit(modf(d * 0, &w))); // alarm: assertion
  if (in) __airbound_assert(modf(INFINITY, &w) != 0); // alarm: assertion
  if (in) { frexp(4e-324, &e); __airbound_assert(e != -1073); } // alarm: assertion
  if (in) __airbound_assert(ldexpf(1.0f, 16777217 - 16777216) != 2); // alarm: assertion
  if (in) __airbound_assert(fma(0.1, 10, -1) == 0); // alarm: assertion
  if (in) sprintf(buf, "%d", 1000); // alarm: out-of-bounds
  if (in) { snprintf(buf, 4, "%d", m); __airbound_assert(buf[0] != '-'); } // alarm: assertion
  if (in) return div(m, -1).quot; // alarm: integer-overflow
  if (in) { _Bool b = 0.5; return 1 / (b - 1); } // alarm: division-by-zero
  if (in) { char c = 100; c += 156; return 1 / c; } // alarm: division-by-zero
  if (in) { e = 1; e *= 3e9; } // alarm: conversion-overflow
  if (in) { unsigned long x = m; return 1 / (x * x * x == 0 ? 1 : (int)(x * x >> 63)); } // alarm: division-by-zero
  return 0;
}
