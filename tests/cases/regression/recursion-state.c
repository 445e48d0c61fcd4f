// What happens only deep in a recursion must show in its summary.
#include <airbound.h>
int g, *p, a[3];
int odd(int n);
int even(int n) { int k = n; if (n == 0) return 1; g = n; int r = odd(n - 1); 
  if (k == 700) a[r + 2] = 0; // alarm: out-of-bounds
  return r; }
int odd(int n) { if (n == 0) return 0; p = n == 901 ? 0 : &g; return even(n - 1); }
int deep(int n) { int local = 0; if (n > 4000) { p = &local; return 0; } return deep(n + 1); }
int main(void) { even(__airbound_int(0, 1000)); deep(0);
  return *p; // alarm: invalid-pointer
}
