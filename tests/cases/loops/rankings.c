// Loops that no single counter bounds.
#include <airbound.h>
int main(void) {
  int n = __airbound_int(0, 3000), m = __airbound_int(0, 2000), i = 0, j = 0;
  while (i < n && j < m) { if (__airbound_int(0, 1)) i++; else j++; } // bound: 4999
  int low = 0, high = __airbound_int(0, 1000000);
  while (low <= high) {                           // bound: 20
    int middle = (low + high) / 2;
    if (__airbound_int(0, 1)) low = middle + 1; else high = middle - 1;
  }
  low = 0, high = n;
  while (low < high) { if (__airbound_int(0, 1)) low++; else if (__airbound_int(0, 1)) high--; } // bound: none
  low = 0, high = n;
  while (low < high) { int middle = (low + high) / 2; if (__airbound_int(0, 1)) low = middle; else high = middle; } // bound: none
  return 0;
}
