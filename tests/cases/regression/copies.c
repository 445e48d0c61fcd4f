// Copies and strings of variable length, in expanded and in smashed arrays.
#include <airbound.h>
#include <string.h>
volatile int in;
int big[5000], other[5000]; char text[5000], small[8];
int main(void) {
  int a[4] = {1, 1, 1, 1}, b[4] = {256, 256, 256, 256}, u[4];
  if (in) { memcpy(a, b, __airbound_int(0, 16)); return 1 / a[2]; } // alarm: division-by-zero
  if (in) { memset(a, 0, __airbound_int(4, 5)); return 1 / a[1]; } // alarm: division-by-zero
  if (in) { memcpy(u, a, __airbound_int(3, 4) * 4); return u[3]; } // alarm: uninitialized
  if (in) { memcpy(u, a, __airbound_int(15, 16)); return u[3]; } // alarm: uninitialized
  if (in) { u[0] = 1; memcpy(a, u, __airbound_int(4, 5)); return a[1]; } // alarm: uninitialized
  if (in) { memset(big, 1, sizeof big); memset(big + __airbound_int(0, 4000), 0, 4); return 1 / big[7]; } // alarm: division-by-zero
  if (in) { memset(big, 1, sizeof big); memcpy(big, other, sizeof big - 4); return 1 / big[7]; } // alarm: division-by-zero
  if (in) { memset(big, 1, sizeof big - 1); return 1 / (big[4999] >> 24); } // alarm: division-by-zero
  if (in) { other[5] = 1; memcpy(big, other, 400); if (big[5] && big[6] == 0) return 1 / big[6]; } // alarm: division-by-zero
  if (in) { memset(text, 'a', 4500); strcpy(small, text); } // alarm: out-of-bounds
  if (in) { memset(text, 'a', 4500); __airbound_assert(strlen(text) != 4500); } // alarm: assertion // may: out-of-bounds
  if (in) { strncpy(small, "abcdefghij", 8); return strlen(small); } // alarm: out-of-bounds
  if (in) { strcpy(small, "abcd"); strcat(small, "efgh"); } // alarm: out-of-bounds
  if (in) { strcpy(small, "abcd"); strncat(small, "efghij", 4); } // alarm: out-of-bounds
  if (in) { strcpy(small, "abcd"); strcpy(small + 2, small); } // alarm: invalid-pointer
  if (in) { strcpy(small, "ab"); strcpy(small + 2, small); } // alarm: invalid-pointer
  if (in) { strcpy(small, in ? "ab" : "abcd"); return 1 / small[2]; } // alarm: division-by-zero
  if (in) { strncpy(small, "abcd", __airbound_int(2, 6)); return 1 / small[3]; } // alarm: division-by-zero
  if (in) { small[3] = 1; strncpy(small, "ab", __airbound_int(2, 6)); __airbound_assert(small[3] == 0); } // alarm: assertion
  if (in) return *strchr("abc", 'x'); // alarm: invalid-pointer
  if (in) __airbound_assert(strcmp("a\xff", "aa") < 0); // alarm: assertion
  if (in) __airbound_assert(memcmp(a, b, __airbound_int(0, 4)) != 0); // alarm: assertion
  if (in) memcpy(in ? (char *)a : small, b, __airbound_int(8, 9)); // alarm: out-of-bounds
  if (in) memmove(a, a + 1, 16); // alarm: out-of-bounds
  if (in) memset(a, 0, (unsigned long)-1); // alarm: out-of-bounds
  if (in) memset(a, 0, in); // alarm: out-of-bounds
  if (in) memcpy(a, a + 1, 8); // alarm: invalid-pointer
  if (in) strcpy("abc", "x"); // alarm: invalid-pointer
  return 0;
}
