// Two rows of a smashed array share their range, but not their values.
// config: {analysis: {smash: {above: 2}}}
#include <airbound.h>
struct row { int v[4]; };
struct row rows[4], copy;
int main(void) {
  rows[0].v[1] = 1;
  copy = rows[0];
  if (copy.v[1] == 1) {
    copy = rows[1];
    return 10 / copy.v[1]; // alarm: division-by-zero
  }
  return 0;
}
