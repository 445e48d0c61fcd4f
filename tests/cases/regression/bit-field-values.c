// The value of an assignment to a bit-field is the one that was stored.
struct { unsigned a : 3; int b : 4; } s; volatile int in;
int main(void) {
  if (in) return 1 / (s.a = 8); // alarm: division-by-zero
  s.a = 7;
  if (in) return 1 / ++s.a; // alarm: division-by-zero
  if (in) return 1 / (s.a += 1); // alarm: division-by-zero
  if (in && s.a - 8 < 0) return 1 / s.b; // alarm: division-by-zero
  return 0;
}
