#include <assert.h>

#define BELOW(i, n) for (; (i) < (n);)
#define FROM_ZERO(i) for ((i) = 0;;)
#define COUNTING(i) for (;; (i)++)

int calls;
static int yes(void) { return ++calls; }
static int no(void) { return !++calls; }

static int duff(int count) {
  int sum = 0, rounds = (count + 3) / 4;
  switch (count % 4) {
  case 0: do { sum++;
  case 3: sum++;
  case 2: sum++;
  case 1: sum++;
    } while (--rounds > 0);
  }
  return sum;
}

static int classify(unsigned char c) {
  switch (c) {
  default: c = 0; __attribute__((fallthrough));
  case '0' ... '9': return c != 0;
  case 200: case 201: break;
  }
  return 2;
}

static int mixed(int a, int b, int c) {
  calls = 0;
  if ((a && yes()) || (b && no()) || !(c || no())) calls += 10;
  else calls += 20;
  return calls;
}

int main(void) {
  int i = 0;
  const char *decoy = "for (;;)";
  BELOW(i, 3) i++;
  assert(i == 3);
  FROM_ZERO(i) break;
  COUNTING(i) if (i >= 5) break;
  for (int k = 0; k < 2;) k++, i++;
  for (; i < 9; i++) continue;
  assert(i == 9 && decoy[0] == 'f' && duff(7) == 7 && duff(4) == 4);
  assert(classify('5') == 1 && classify('x') == 0 && classify(201) == 2);
  assert(mixed(1, 0, 0) == 11 && mixed(0, 1, 1) == 21 && mixed(0, 1, 0) == 12 && mixed(0, 0, 1) == 20);

  calls = i = 0;
  while (i < 3 && yes()) i++;
  do { if (i++ < 5) continue; } while (i < 6 || no());
  assert(calls == 4 && i == 6);
  if (i && yes()) i = 1; else i = 2;
  assert(i == 1 && (i && no() ? 3 : 4) == 4);
  goto inside;
  while (i < 4) {
    i += 10;
  inside:
    i++;
  }
again:
  if (++i < 20) goto again;
  assert(i == 20);
  return 42;
}
