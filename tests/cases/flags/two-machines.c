// Two state machines keep each other out of one state, which guards a division.
#include <airbound.h>
enum { IDLE, WAITING, INSIDE } left, right;
_Bool turn;
int share;
int main(void) {
  for (;;) {
    int both = left == INSIDE && right == INSIDE;
    share = 100 / (1 - both);
    share = 100 / (left != WAITING || right != WAITING); // alarm: division-by-zero
    if (__airbound_int(0, 1)) switch (left) {
      case IDLE: left = WAITING; turn = 1; break;
      case WAITING: if (right == IDLE || !turn) left = INSIDE; break;
      default: left = IDLE;
    } else switch (right) {
      case IDLE: right = WAITING; turn = 0; break;
      case WAITING: if (left == IDLE || turn) right = INSIDE; break;
      default: right = IDLE;
    }
    __airbound_wait_for_clock();
  }
}
