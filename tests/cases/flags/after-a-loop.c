// A relation that a loop keeps still holds after it.
#include <airbound.h>
int main(void) {
  unsigned allowed = __airbound_int(0, 4294967295), granted = 0, asked = 0;
  while (__airbound_int(0, 1)) {
    unsigned request = __airbound_int(0, 4294967295);
    asked |= request;
    granted |= request & allowed;
  }
  __airbound_assert((granted & ~allowed) == 0 && (granted & ~asked) == 0);
  __airbound_assert((asked & ~allowed) == 0);     // alarm: assertion
  return 0;
}
