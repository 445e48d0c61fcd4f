// An equality that holds only because of a test.
#include <airbound.h>
unsigned sent, echoed;
int main(void) {
  for (;;) {
    unsigned reply = __airbound_int(0, 4294967295);
    if (reply == 5 * sent + 5) { echoed = reply; sent++; }
    __airbound_assert(echoed == 5 * sent);
    if (__airbound_int(0, 1)) __airbound_assert(echoed >= sent); // alarm: assertion
    __airbound_wait_for_clock();
  }
}
