#include <assert.h>

static int trace(int n, int m[n][n]) {
  int sum = 0;
  for (int i = 0; i < n; i++) sum += m[i][i];
  return sum;
}

static int last(int rows, int columns, const int m[rows][columns]) { return m[rows - 1][columns - 1]; }

static int second(int list[4], int fixed[][2]) {
  __typeof__(list) copy = list;
  int **indirect = &list;
  list++;
  return *list + (*indirect)[0] + copy[1] + fixed[1][1] + (sizeof list == sizeof(int *));
}

int main(void) {
  int n = 3, m = 2;
  int square[n][n], mixed[2][n][4];
  typedef short row[m++];
  row table[n];
  n = 100;
  assert(m == 3 && sizeof square == 9 * sizeof(int) && sizeof square[0] == 3 * sizeof(int));
  assert(sizeof(row) == 2 * sizeof(short) && sizeof table == 6 * sizeof(short) && sizeof mixed == 24 * sizeof(int));
  for (int i = 0; i < 9; i++) square[i / 3][i % 3] = i;
  assert(trace(3, square) == 12 && last(3, 3, square) == 8 && &mixed[1][2][3] - &mixed[0][0][0] == 23);

  int (*cursor)[m] = square;
  cursor++;
  assert((*cursor)[1] == 4 && cursor[1][2] == 8 && sizeof *cursor == 3 * sizeof(int) && (cursor + 1) - cursor == 1);
  assert(((int (*)[m - 1])square)[2][1] == 5);
  int list[4] = {1, 2}, fixed[2][2] = {0, 0, 0, 10};
  assert(second(list, fixed) == 17);
  assert(sizeof(int[m]) == 3 * sizeof(int) && sizeof(row[m][2]) == 12 * sizeof(short));
  return 42;
}
