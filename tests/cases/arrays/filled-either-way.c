// A loop fills an array in either direction and on either branch, but not if a round may skip its element.
// config: {analysis: {rounds: 1}}
// native: no
#include <airbound.h>
int main(void) {
  int up[3000], down[3000], holes[3000];
  for (int i = 0; i < 3000; i++) {
    if (__airbound_int(0, 1)) up[i] = 1; else up[i] = 2;
  }
  for (int i = 2999; i >= 0; i--) down[i] = 4;
  for (int i = 0; i < 3000; i++) if (__airbound_int(0, 1)) holes[i] = 5;
  int r = 10 / up[__airbound_int(0, 2999)] + 10 / down[__airbound_int(0, 2999)];
  return r > holes[__airbound_int(0, 2999)];      // alarm: uninitialized
}
