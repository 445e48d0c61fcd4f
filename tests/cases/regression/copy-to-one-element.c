// A copy to one place of a smashed array goes to that place, and not to the one that represents it.
// config: {analysis: {smash: {above: 1}}}
#include <string.h>
volatile int in;
int table[8];
int main(void) {
  memset(&table[2], 1, sizeof table[2]);
  if (in) return 1 / table[0]; // alarm: division-by-zero
  return 1 / (table[2] - 0x01010101); // alarm: division-by-zero
}
