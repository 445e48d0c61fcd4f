// The exact product of two wrapped 64-bit values does not fit the analyzer's own integers.
// config: {semantics: {unsigned_overflow: alarm}}
// native: no
#include <airbound.h>
unsigned long long result;
int main(void) {
  unsigned long long b = __airbound_int(-5, 5);
  unsigned long long twice = 2 * b; // alarm: integer-overflow
  result = twice * b; // alarm: integer-overflow
  return 0;
}
