#include <assert.h>
#include <limits.h>
#include <stdint.h>

struct bits { signed small : 3; unsigned wide : 5; _Bool flag : 1; unsigned long long big : 40; } bits;
enum level { LOW = -1, MID, HIGH = 10 };
int calls, slots[3];
static int next(void) { return calls++; }

int main(void) {
  unsigned char c = 200;
  assert((c += 100) == 44 && c++ == 44 && --c == 44);
  int n = 7;
  n *= 0.5;
  assert(n == 3 && (n <<= 2L) == 12 && (n /= -5) == -2 && (n %= 3u) == (int)(-2 % 3u));
  signed char s = -8;
  assert((s >>= 1) == -4 && (s /= 2u) == -2);
  unsigned short u = 65535;
  assert((u /= 2) == 32767);
  _Bool b = 256;
  assert(b == 1 && ++b == 1 && (b -= 1) == 0 && --b == 1 && (_Bool)0.5);
  float f = 1.5f;
  assert(f++ == 1.5f && (f *= 0.1) == (float)(2.5 * 0.1));

  slots[next()] += 4;
  slots[next()]++;
  assert(calls == 2 && slots[0] == 4 && slots[1] == 1);
  assert((bits.small = 5) == -3 && (bits.wide = 33) == 1 && (bits.flag = 2) == 1);
  assert((bits.wide -= 2) == 31 && bits.wide++ == 31 && bits.wide == 0 && bits.small == -3);
  bits.wide = 7;
  assert((bits.wide /= -1) == 25 && (bits.big = -1) == 0xFFFFFFFFFF);

  int *p = slots, *q = &slots[2];
  assert(*p++ == 4 && q - p == 1 && (p += 1) == q && *(p - 2) == 4 && (1 + slots)[0] == 1 && 1[slots] == 1);
  assert((char *)(void *)q - (char *)slots == 2 * sizeof(int) && (int *)(uintptr_t)q == q);
  assert((0 && next()) == 0 && (1 || next()) == 1 && (calls ? 5 : next()) == 5 && calls == 2);
  assert((calls && next()) == 1 && (!calls || !next()) == 0 && (next(), next(), calls) == 6);
  assert(sizeof(next()) == sizeof(int) && calls == 6 && !!calls == 1 && ~0u == UINT_MAX);
  assert(LOW < 0 && MID == 0 && '\377' == (char)255 && -1 > 0u && INT64_C(1) << 40 == 1099511627776);
  int a, z;
  a = z = c = 300;
  assert(a == 44 && z == 44);
  return 42;
}
