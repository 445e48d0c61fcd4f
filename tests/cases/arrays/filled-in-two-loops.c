// An iterator that may stop early, then a loop that fills the rest, in either direction and on either branch.
// config: {analysis: {rounds: 1}}
// native: no
#include <airbound.h>
int main(void) {
  int up[3000], down[3000], holes[3000], next = 0;
  for (int i = 0; i < 3000; i++) {
    if (__airbound_int(0, 1)) up[i] = 1; else up[i] = 2;
    next = i + 1;
    if (__airbound_int(0, 1)) break;
  }
  for (int i = next; i < 3000; i++) up[i] = 3;
  for (int i = 2999; i >= 0; i--) down[i] = 4;
  for (int i = 0; i < 3000; i++) if (__airbound_int(0, 1)) holes[i] = 5;
  int r = 10 / up[__airbound_int(0, 2999)] + 10 / down[__airbound_int(0, 2999)];
  return r > holes[__airbound_int(0, 2999)];      // alarm: uninitialized
}
