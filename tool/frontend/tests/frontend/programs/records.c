struct scalars { char c; short s; char d; int i; long l; char e; long long q; float f; double g; void *p; } scalars;
struct bits { unsigned a : 3; signed b : 7; char c; unsigned : 0; unsigned d : 9; int : 2; long e : 20; } bits;
struct __attribute__((packed)) packed { char c; long l; unsigned a : 5, b : 11; double g; } packed;
#pragma pack(push, 2)
struct pragma { char c; long long q; char d; } pragma;
#pragma pack(pop)
typedef short wide_short __attribute__((aligned(8)));
struct aligned { char c; wide_short s; _Alignas(16) char d; char e; } aligned;
union mixed { char c[5]; long l; struct bits b; } mixed;
struct nested { char c; struct scalars s[2]; enum { ONE } e; long double x; union mixed m; short tail[]; } nested;
