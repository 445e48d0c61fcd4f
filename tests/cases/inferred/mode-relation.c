// While a transfer runs, what is sent and what is left add up to its length.
// config: {analysis: {infer: true}}
#include <airbound.h>
int busy, sent, left, length;
char frame[200];
int main(void) {
  for (;;) {
    if (!busy) {
      length = __airbound_int(1, 200);
      if (__airbound_int(0, 1)) { busy = 1; sent = 0; left = length; }
    } else {
      frame[sent++] = 1;
      if (--left == 0) busy = 0;
    }
    __airbound_wait_for_clock();
  }
}
