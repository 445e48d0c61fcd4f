// The low bytes of an address may be zero, and are no address.
int x[300];
union { int *p; unsigned char low; unsigned half; } u;
volatile int in;
int main(void) {
  u.p = &x[(unsigned char)in];
  if (in && !u.low)
    return 1 / u.low; // alarm: division-by-zero
  u.p = x;
  return *(int *)(unsigned long)u.half; // alarm: invalid-pointer // may: out-of-bounds
}
