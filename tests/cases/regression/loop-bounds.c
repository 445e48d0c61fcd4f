// Loops that only seem to end.
volatile int in; int n;
int more(void) { return in; }
int main(void) {
  unsigned char c; float f; int i; unsigned u;
  if (in) for (c = 0; c < 300; c++); // bound: none
  if (in) for (c = 1; c != 0; c += 2); // bound: none
  if (in) for (f = 0; f < 2e7f; f += 1); // bound: none
  if (in) for (i = 0; i < 100000; i++) if (in) i--; // bound: none
  if (in) for (i = 0; i < 100000; i++) if (in) i = 0; // bound: none
  if (in) { i = 0; while (i < 100000) { if (in) continue; i++; } } // bound: none
  if (in) for (u = 100000; u >= 0; u--); // bound: none
  if (in) { i = 0; do i++; while (i < 100000); } // bound: 100000
  if (in) { i = 0; while (1) { n = 1; if (++i >= 100000) break; } } // bound: 100000
  if (in) for (i = 0; i < 5 || more(); i += i < 5); // bound: none
  return 0;
}
