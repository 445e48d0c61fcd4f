#include <assert.h>
#include <ctype.h>
#include <stdarg.h>

struct pair { int a[2]; };
static struct pair make(int a) { struct pair p = {{a, a + 1}}; return p; }
static int twice(int x) { return 2 * x; }
static int apply(int f(int), int x) { return f(x) + (*f)(x) + (**f)(x); }
static int (*const table[])(int) = {twice, &twice};
static int factorial(int n) { return n ? n * factorial(n - 1) : 1; }

static long rest(int count, va_list list) {
  long sum = 0;
  while (count--) sum += va_arg(list, int);
  sum += (long)va_arg(list, double);
  return sum + va_arg(list, struct pair).a[1];
}

static long total(int count, ...) {
  va_list list, again;
  va_start(list, count);
  va_copy(again, list);
  long sum = va_arg(list, int);
  sum += rest(count, again);
  va_end(list);
  return sum;
}

old(c, f) char c; float f; { return c + (int)f; }
static void nothing(void) { return (void)0; }
int renamed(void) __asm__("real_name");
int real_name(void) { return 6; }
int other(void) __attribute__((alias("real_name")));
inline int inlined(void) { return 8; }

int main(void) {
  assert(make(3).a[1] == 4 && apply(twice, 2) == 12 && table[1](4) == 8 && factorial(5) == 120);
  assert(total(2, (char)1, 2, 3.5f, make(9)) == 17);
  assert(old(257, 2.5) == 3 && later(2) == 3 && renamed() == 6 && other() == 6 && inlined() == 8);
  struct pair p = make(1), q = p.a[0] ? make(5) : p;
  assert((p = q).a[0] == 5 && p.a[1] == 6);
  nothing();
  assert(__func__[0] == 'm' && sizeof __func__ == 5 && (*&__func__)[3] == 'n');
  assert(toupper('a') == 'A' && isxdigit('F') && !ispunct('a'));
  return 42;
}

int later(int x) { return x + 1; }
