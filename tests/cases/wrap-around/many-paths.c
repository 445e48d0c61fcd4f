// Sixteen choices in a row give too many paths to tell apart; a set of matrices holds them all.
#include <airbound.h>
struct { unsigned plain, coded; } count = {0, 99};
static void step(unsigned by) { if (__airbound_int(0, 1)) { count.plain += by; count.coded += 58659u * by; } }
static void steps(void) { step(1); step(__airbound_int(0, 9999)); step(4000000000u); step(7); }
int main(void) {
  for (;;) {
    steps(); steps(); steps(); steps();
    __airbound_assert(count.coded == 58659u * count.plain + 99);
    if (__airbound_int(0, 1)) __airbound_assert(count.coded >= count.plain); // alarm: assertion
    __airbound_wait_for_clock();
  }
}
