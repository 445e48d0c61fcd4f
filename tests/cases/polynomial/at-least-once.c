// The counter outlives its loop, so the closed form can be shown after it.
#include <airbound.h>
int main(void) {
  int i, sum = 0, n = __airbound_int(1, 60000);
  for (i = 0; i < n; i++) sum += i;
  return sum;
}
