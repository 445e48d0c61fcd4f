// One polyhedron holds both phases of this loop only with points between them.
#include <airbound.h>
int main(void) {
  int turn = __airbound_int(1, 100000), x = 0, y = 0;
  while (x < 2 * turn) {
    if (x >= turn) y++;
    x++;
  }
  __airbound_assert(y == turn);
  __airbound_assert(y > 1);                       // alarm: assertion
  return 0;
}
