// Each round clears one bit.
// config: {analysis: {unroll: {main: 0}}}
#include <airbound.h>
int main(void) {
  unsigned word = __airbound_int(0, 4294967295);
  while (word) word &= word - 1;                  // bound: 32
  return 0;
}
