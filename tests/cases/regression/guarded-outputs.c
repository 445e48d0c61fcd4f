// What a branch writes is read under the same test, though several paths left that branch.
#include <airbound.h>
int sink;

int main(void) {
  int update = (int)__airbound_int(0, 1), result, row[7], done, i;
  if (update) {
    result = 3;
    for (i = 0; i < 7; i++) {
      row[i] = i;
      done = i + 1;
      if (__airbound_int(0, 1)) break;
    }
  } else {
    done = 0;
  }
  for (i = done; i < 7; i++) row[i] = 1;
  if (update) sink = result;
  sink = row[__airbound_int(0, 6)];
  if (done < 3) sink = result; // alarm: uninitialized
  return 0;
}
