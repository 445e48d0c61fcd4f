// A pointer counts as its offset.
#include <airbound.h>
short samples[4000];
int main(void) {
  short *out = samples;
  int left = __airbound_int(0, 2000);
  while (left > 0 && __airbound_int(0, 1)) {
    if (__airbound_int(0, 1)) *out++ = 1;
    *out++ = 2;
    left--;
  }
  *out = 0;                                       // alarm: out-of-bounds
  return 0;
}
