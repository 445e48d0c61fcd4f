#include <assert.h>
#include <stddef.h>

struct point { int x, y; };
struct shape { struct point corner[2]; char name[6]; int sides; };
const struct shape flat = {1, 2, 3, 4, "a\0b", 7};
const struct shape named = {.sides = 3, .corner[1].y = 9, "tri"};
struct shape replaced = {.corner[0].x = 1, .corner[0].y = 2, .corner[0] = {.y = 3}, .name = "abcde", .name = "z"};
const int sparse[] = {[4] = 5, 6, [1] = 2};
int grid[3][2] = {[0 ... 1] = {1, 2}, [2][1] = 7};
int rows[2][3] = {[0 ... 1][1 ... 2] = 4};
union word { long whole; char first; } changed = {.whole = -1, .first = 0}, plain = {5};
struct nested { int a; union { struct { int b, c; }; long d; }; int : 3; int e : 4; } nested = {1, .c = 3, -2};
struct nested elided = {1, 2, 3, 4};
struct packet { short size; short payload[]; } packet = {3, {7, 8, 9}};
struct label { char size; char text[]; } label = {2, "hi"};
char exact[2] = "hi", braced[] = {"hi"}, words[][3] = {"ab", "c"}, escapes[] = "\a\n\"\\\377" "1\x7f";
const char *pointers[] = {"ab", &exact[1], exact + 1, 0};
int *literal = (int[]){1, 2} + 1, scalar = {3};
struct point copied = (struct point){4, 5};
wchar_t wide[] = L"a\x1234" "b";
const unsigned short *pair = u"\U0001F600\u00e9";
int calls;
static int next(void) { return ++calls; }

int main(void) {
  assert(flat.corner[1].x == 3 && flat.name[2] == 'b' && flat.name[5] == 0 && flat.sides == 7);
  assert(named.corner[1].y == 9 && named.corner[0].x == 0 && named.name[0] == 't' && named.sides == 3);
  assert(replaced.corner[0].x == 0 && replaced.corner[0].y == 3 && replaced.name[0] == 'z' && replaced.name[3] == 0);
  assert(sizeof sparse == 6 * sizeof(int) && sparse[5] == 6 && sparse[1] == 2);
  assert(grid[1][1] == 2 && grid[2][0] == 0 && grid[2][1] == 7 && rows[1][0] == 0 && rows[0][2] == 4 && rows[1][1] == 4);
  assert(changed.whole == 0 && plain.whole == 5);
  assert(nested.b == 0 && nested.c == 3 && nested.e == -2 && (&elided)->c == 3 && elided.e == 4);
  assert(packet.payload[2] == 9 && sizeof packet == sizeof(short) && label.text[1] == 'i' && label.text[2] == 0);
  assert(exact[1] == 'i' && sizeof braced == 3 && words[1][0] == 'c');
  assert(escapes[0] == 7 && escapes[1] == 10 && escapes[2] == 34 && escapes[3] == 92 && escapes[4] == (char)255);
  assert(escapes[5] == '1' && escapes[6] == 127 && "\xc3\xa9"[1] == u8"\u00e9"[1]);
  assert(pointers[0][1] == 'b' && pointers[1] == pointers[2] && !pointers[3] && *literal == 2 && scalar == 3);
  assert(copied.y == 5 && wide[1] == 0x1234 && wide[2] == 'b' && wide[3] == 0);
  assert(pair[0] == 0xD83D && pair[1] == 0xDE00 && pair[2] == 0xE9 && pair[3] == 0);

  struct point p = {.y = 1};
  p = (struct point){p.y, p.x};
  struct shape local = {p, 5, 6, .sides = next()};
  int same[4] = {[0 ... 3] = next()};
  char text[8] = "abc";
  assert(local.corner[0].x == 1 && local.corner[1].y == 6 && same[0] == 2 && same[3] == 2 && text[7] == 0);
  for (int i = 0; i < 2; i++) {
    static int kept = 5;
    int fresh[2] = {i};
    assert(kept++ == 5 + i && fresh[1]++ == 0);
  }
  return 42;
}
