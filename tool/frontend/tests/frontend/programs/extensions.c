#include <assert.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#define MAX(a, b) ({ __typeof__(a) x = (a); __typeof__(b) y = (b); x > y ? x : y; })
#define KIND(x) _Generic((x), int: 1, uint8_t: 2, const char *: 3, struct packed *: 4, double: 5, default: 6)
#define SKIP(x) ({ __label__ done; int r = 0; if (x) goto done; r = 1; done: r; })

struct __attribute__((packed)) packed { char tag; uint32_t value; short list[3]; };
enum colour { RED };
int calls;
static int next(void) { return ++calls; }
const int chosen = 0 ?: 5, folded = __builtin_constant_p(1) ? 2 : next();

const int length = __builtin_strlen("abc"), size = __builtin_fabs(-4.0);

int main(void) {
  assert(MAX(next(), 0) == 1 && calls == 1 && SKIP(1) == 0 && SKIP(0) == 1);
  assert((next() ?: 9) == 2 && calls == 2 && (0 ?: 9) == 9 && chosen == 5 && folded == 2);
  uint8_t byte = 0;
  const int fixed = 0;
  struct packed packed = {1, 0x01020304};
  assert(KIND(fixed) == 1 && KIND(byte) == 2 && KIND((const char *)"") == 3 && KIND(&packed) == 4);
  assert(KIND(1.0) == 5 && KIND(1.0f) == 6 && KIND("") == 6 && KIND(next()) == 1 && calls == 2);
  _Generic(1, int: calls, default: byte) = 7;
  assert(__builtin_choose_expr(sizeof(char) == 1, calls, next()) == 7 && __builtin_expect(calls, 0) == 7);
  assert(__builtin_types_compatible_p(uint8_t, unsigned char) && offsetof(struct packed, list[1]) == 5 + sizeof(short));
  for (int i = 0; i < 3; i++) assert(offsetof(struct packed, list[i]) == 5 + i * sizeof(short));
  assert(((unsigned char *)&packed)[1] == (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? 1 : 4));
  assert(INFINITY > 1e38f && NAN != NAN && -HUGE_VAL < 0 && 1.5L * 2 == 3 && _Alignof(struct packed) == 1);
  __builtin_assume(next());
  assert(calls == 7 && length == 3 && size == 4);
  return 42;
}
