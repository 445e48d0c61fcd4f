// A smashed array that a loop fills, by copies, is written as a whole; one that it fills but for the end is not.
// config: {analysis: {rounds: 1}}
// native: no
#include <airbound.h>
#include <string.h>
typedef struct { int kind; double at; } Target;
static const Target empty = {3, 0.0};
static void clear(Target *list, int count) {
  for (int i = 0; i < count; i++) memcpy(&list[i], &empty, sizeof empty);
}
int main(void) {
  Target few[110], many[5000], most[5000];
  clear(few, 110);
  clear(many, 5000);
  clear(most, 4999);
  int sum = few[109].kind + many[__airbound_int(0, 4999)].kind + most[4998].kind;
  __airbound_assert(sum == 9);
  return most[4999].kind > 0;                     // alarm: uninitialized
}
