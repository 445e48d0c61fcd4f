// Errors that only some orders of evaluation make.
int g, a[2], *p; volatile int in;
int zero(void) { g = 0; return 1; } int two(void) { g = 2; return 1; } int nul(void) { p = 0; return 1; }
int add(int x, int y) { return x | y; } struct s { int x, y; };
void stop(void) { for (;;); } int stops(void) { stop(); return 0; }
int main(void) {
  if (in) { g = 1; return 10 / g + zero(); } // alarm: division-by-zero
  if (in) { g = 0; return two() + 10 / g; } // alarm: division-by-zero
  if (in) { g = 0; a[g] = two(); } // alarm: out-of-bounds
  if (in) { g = 2; a[g] = zero(); } // alarm: out-of-bounds
  if (in) { p = a; *p += nul(); } // alarm: invalid-pointer
  if (in) { add(zero(), two()); return 1 / g; } // alarm: division-by-zero
  if (in) { struct s v = {zero(), two()}; return v.x / g; } // alarm: division-by-zero
  if (in) { g = 0; return stops() + 1 / g; } // alarm: division-by-zero
  if (in) { g = 0; return (two(), 1) + (in ? 1 / g : 0); } // alarm: division-by-zero
  if (in) { g = 0; return add(two(), 1) + add(1 / g, 0); } // alarm: division-by-zero
  if (in) { g = 0; return 1 / (g++ + g++); } // alarm: division-by-zero
  return 0;
}
