// In the main loop: a position under constant acceleration, until a reset.
#include <airbound.h>
int speed, position;
int main(void) {
  for (;;) {
    if (speed >= 50000 || __airbound_int(0, 1)) { speed = 0; position = 0; }
    else { speed++; position += speed; }
    __airbound_wait_for_clock();
  }
}
