/* Prints values that depend on layouts, initializers, jumps and conversions. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

struct flags { unsigned low : 3; int : 2; int middle : 6; unsigned long long wide : 40; char tail; };
struct __attribute__((packed)) wire { char kind; int value; short check; };
struct node { struct node *next; union { int whole; unsigned char bytes[4]; }; double weight; };
typedef struct { int rows[2][3]; const char *name; char code[4]; } table;

static struct node last, first = {&last, {.bytes = {1, 2}}, 0.1};
static struct node *const head = &first;
static const table tables[] = {{{{1, 2, 3}, {4}}, "one?\?/\n", "abcd"}, [2].rows[1][2] = -7};
static volatile int level = 3;
extern int count_from_other_file(void);

static int count(void) { static int calls = 10; return calls++; }
static int twice(int x) { return 2 * x; }
static int (*const handlers[])(int) = {twice, 0};

static long sum(int n, ...) {
    va_list list;
    long total = 0;
    va_start(list, n);
    while (n--) total += va_arg(list, int);
    va_end(list);
    return total;
}

static int unrolled(int n) {
    int total = 0, step = 1;
    switch (n % 3) {
        step = 100;
        do {
        case 0: total += step;
        case 2: total += step; step = 2;
        case 1: total += step;
        } while ((n -= 3) > 0);
    }
    return total;
}

static int jumps(int n) {
    int x = 1, y = 5;
    if (n > 1) { x = 2; goto inside; }
    x = 3;
    if (0) { inside: y += x; }
    for (int i = 0; count() < 40 && i < 4; i += twice(1) - 1) {
        if (i == 1) continue;
        y = y * x + i;
        x = 7;
    }
    do { if (y > 50) break; y++; } while (0);
    return x + y;
}

int main(void) {
    struct flags flags = {9, -3, 1ull << 39, 'x'};
    struct wire wire = {1, -2, 3};
    unsigned char image[sizeof wire], small = 200;
    int n = level, varying[n][2], *cursor = (int[]){4, 5, 6};
    float zero = n > 5 ? 0.0f : -0.0f;
    memcpy(image, &wire, sizeof wire);
    varying[n - 1][1] = *++cursor;
    small += 100;
    printf("%d %d %llx %d\n", flags.low - 2 < 0, flags.middle, (unsigned long long)flags.wide, flags.tail);
    printf("%d %d %d\n", image[1], image[5], (int)((char *)&flags.tail - (char *)&flags));
    printf("%d %d %a\n", head->whole, head->next == &last, head->weight);
    printf("%s %c %d %d\n", tables[0].name, tables[0].code[3], tables[n - 1].rows[1][2], tables[1].rows[0][0]);
    printf("%ld %d %d %d\n", sum(3, small, 'a', handlers[0](n)), varying[2][1], -(-n), n - (n - 1));
    printf("%a %a %g %u %La\n", 0.1f * 3, 1.0 / 3, zero, 0u - 1, 0.1L);
    printf("%lld %d\n", -9223372036854775807LL - 1, (n & 1) == 1 ? n << 2 >> 1 : ~n);
    for (int i = 0; i < 8; i++) printf("%d %d\n", unrolled(i), jumps(i));
    printf("%d %d\n", count(), count_from_other_file());
    return 0;
}
