// A main loop with many cells gets the packs that its alarms ask for.
#include <airbound.h>
unsigned written, taken, plain, inverse = ~0u;
int fill, a, b, c, d, e, f, slots[100];
float level;
static void others(void) {
  a = (a + 1) % 7; b = (b + a) % 9; c = (c + b) % 11; d = (d + c) % 13; e = (e + d) % 5; f = (f + e) % 3;
  level = 0.5f * level + __airbound_float(-1, 1);
}
int main(void) {
  for (;;) {
    others();
    if (__airbound_int(0, 1) && fill < 99) { written++; fill++; }
    if (__airbound_int(0, 1) && fill > 0) { taken++; fill--; }
    slots[written - taken] = 1;
    if (a > 2) { plain += f; inverse -= f; }
    __airbound_assert(inverse == ~plain);
    if (__airbound_int(0, 1)) slots[written - taken + 1] = 1; // alarm: out-of-bounds
    __airbound_wait_for_clock();
  }
}
