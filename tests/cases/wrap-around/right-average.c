// The mean lies between its operands, whichever is the greater (Sharma and Reps, example 3).
#include <airbound.h>
int main(void) {
  unsigned x = __airbound_int(0, 4294967295), y = __airbound_int(0, 4294967295);
  unsigned low = x <= y ? x : y, high = x <= y ? y : x, mid = low + (high - low) / 2;
  __airbound_assert((x <= mid && mid <= y) || (y <= mid && mid <= x));
  __airbound_assert(x <= mid);                    // alarm: assertion
  return 0;
}
