// Every way to keep the address of an object whose life has ended.
#include <string.h>
volatile int in;
struct box { int *p; long pad; } boxes[2000], one;
unsigned char raw[8]; unsigned long kept; double disguised;
struct box make(void) { int v = 1; struct box b = {&v, 0}; return b; }
int *param(int v) { return &v; }
void leak(void) { int v = 1, *p = &v; boxes[in & 1023].p = p; memcpy(raw, &p, 8); kept = (unsigned long)p; memcpy(&disguised, &p, 8); }
int main(void) {
  int *p, z = 0;
  for (int i = 0; i < 2000; i++) boxes[i].p = &z;
  leak();
  if (in) return *make().p; // alarm: invalid-pointer
  if (in) return *param(1); // alarm: invalid-pointer
  if (in) return *boxes[3].p; // alarm: invalid-pointer
  if (in) { memcpy(&p, raw, 8); return *p; } // alarm: invalid-pointer // may: out-of-bounds, uninitialized
  if (in) { memcpy(&p, &disguised, 8); return *p; } // alarm: invalid-pointer // may: out-of-bounds, uninitialized
  if (in) return *(int *)kept; // alarm: invalid-pointer
  if (in) { p = &z; for (int i = 0; i < 2; i++) { int v = 1;
    z = *p; // alarm: invalid-pointer
    p = &v; } }
  if (in) { { p = (int[]){1, 2}; } return *p; } // alarm: invalid-pointer
  if (in) { if (in) p = &(int){1}; else p = &z; return *p; } // alarm: invalid-pointer
  if (in) { p = ({ int v = 2; &v; }); return *p; } // alarm: invalid-pointer
  if (in) { for (int i = 0; i < 1; i++) p = &i; return *p; } // alarm: invalid-pointer
  if (in) { switch (in) { int v; default: v = 1; p = &v; break; } return *p; } // alarm: invalid-pointer
  if (in) { int n = 2; p = &z; again:; int v[n]; v[0] = 1;
    z = *p; // alarm: invalid-pointer
    p = v; if (in) goto again; }
  return 0;
}
