// Masks of 64 bits, where only a high bit is treated wrongly.
#include <airbound.h>
unsigned long long owned, lent, spare;
int main(void) {
  for (;;) {
    __airbound_assert((lent & ~owned) == 0);
    __airbound_assert((spare & ~owned) == 0);     // alarm: assertion
    unsigned long long bit = 1ull << __airbound_int(0, 63);
    if (__airbound_int(0, 1)) owned |= bit;
    else if (owned & bit) { lent ^= bit; spare |= bit; }
    if (__airbound_int(0, 1)) { owned &= ~bit; lent &= owned; spare &= owned | 1ull << 50; }
    __airbound_wait_for_clock();
  }
}
