// A narrow counter follows a wide one only in its own bits.
#include <airbound.h>
unsigned long long wide;
unsigned short middle = 5;
signed char narrow;
int main(void) {
  for (;;) {
    unsigned by = __airbound_int(0, 4294967295);
    wide += by; middle += 5 * by; narrow = (signed char)((unsigned char)narrow - by);
    __airbound_assert(middle == (unsigned short)(5 * wide + 5));
    __airbound_assert((unsigned char)(narrow + wide) == 0);
    if (__airbound_int(0, 1)) __airbound_assert((unsigned short)(narrow + wide) == 0); // alarm: assertion
    __airbound_wait_for_clock();
  }
}
