// Arrays of records of arrays, filled row by row, left early and finished by a second loop.
#include <airbound.h>
#include <string.h>
typedef struct { double distance[114]; char valid[114]; } Curve;
Curve empty;
int sink;

static void shift(const Curve *old, Curve *out) {
  memcpy(out->distance, old->distance + 1, 113 * sizeof(double));
  out->distance[113] = 0;
  memcpy(out->valid, old->valid + 1, 113);
  out->valid[113] = 0;
}

static void make(Curve *out, int count) {
  char valid[114];
  Curve copy;
  int i;
  for (i = 0; i < 114; i++) valid[i] = (char)__airbound_int(0, 1);
  for (i = 0; i < count; i++) out->distance[i] = i;
  memcpy(out->valid, valid, sizeof valid);
  for (i = 0; i < 114; i++) {
    memcpy(&copy, out, sizeof copy);
    if (copy.valid[0]) break;
    shift(&copy, out);
  }
}

static void whole(void) {
  Curve list[110];
  int i, done;
  if (__airbound_int(0, 1)) {
    for (i = 0; i < 110; i++) {
      make(&list[i], 114);
      done = i + 1;
      if (__airbound_int(0, 1)) break;
    }
  } else {
    done = 0;
  }
  for (i = done; i < 110; i++) list[i] = empty;
  sink = list[__airbound_int(0, 109)].valid[__airbound_int(0, 113)];
  sink = list[__airbound_int(0, 109)].distance[__airbound_int(0, 113)] > 0;
}

static void one_row_skipped(void) {
  Curve list[110];
  int i, done;
  for (i = 0; i < 110; i++) {
    list[i] = empty;
    done = i + 2;
    if (__airbound_int(0, 1)) break;
  }
  for (i = done; i < 110; i++) list[i] = empty;
  sink = list[__airbound_int(0, 109)].valid[5]; // alarm: uninitialized
}

static void one_column_short(void) {
  Curve list[110];
  int i, j;
  for (i = 0; i < 110; i++)
    for (j = 0; j < 113; j++) list[i].distance[j] = j;
  sink = list[__airbound_int(0, 109)].distance[113] > 0; // alarm: uninitialized
}

static void first_column_skipped(void) {
  Curve list[110];
  int i;
  for (i = 0; i < 110; i++) memcpy(list[i].valid + 1, empty.valid, 113);
  sink = list[__airbound_int(0, 109)].valid[0]; // alarm: uninitialized
}

static void copy_past_the_segment(void) {
  Curve list[110], copy;
  list[0] = empty;
  copy = list[__airbound_int(0, 1)];
  sink = copy.valid[3]; // alarm: uninitialized
}

int main(void) {
  whole();
  one_row_skipped();
  one_column_short();
  first_column_skipped();
  copy_past_the_segment();
  return 0;
}
