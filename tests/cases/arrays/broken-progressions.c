// A progression that a late round breaks, and one that a copy moves.
#include <airbound.h>
#include <string.h>
static int late[100000], moved[100000];
int main(void) {
  int k = __airbound_int(0, 99990);
  for (int i = 0; i < 100000; i++) late[i] = i == 90000 ? 0 : i;
  for (int i = 0; i < 100000; i++) moved[i] = i;
  memmove(moved, moved + 1, 99999 * sizeof(int));
  if (__airbound_int(0, 1)) __airbound_assert(late[k] == k);  // alarm: assertion
  else __airbound_assert(moved[k] == k);          // alarm: assertion
  return 0;
}
