// While the motor moves, its position is below its goal; at rest the goal may be anywhere.
// config: {analysis: {infer: true}}
#include <airbound.h>
int moving, position, goal;
int main(void) {
  for (;;) {
    if (moving) {
      int share = 1000 / (goal - position);
      position++;
      if (position == goal) moving = 0;
    } else {
      goal = __airbound_int(0, 5000);
      position = __airbound_int(0, 5000);
      if (position < goal) moving = 1;
    }
    __airbound_wait_for_clock();
  }
}
