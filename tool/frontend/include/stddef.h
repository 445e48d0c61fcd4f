/* C11 7.19. */
#ifndef __AIRBOUND_STDDEF_H
#define __AIRBOUND_STDDEF_H

typedef __SIZE_TYPE__ size_t;
#ifndef NULL
#define NULL ((void *)0)
#endif
typedef __PTRDIFF_TYPE__ ptrdiff_t;
typedef __WCHAR_TYPE__ wchar_t;
typedef struct { long long __whole; long double __wide; } max_align_t;

#define offsetof(type, member) __builtin_offsetof(type, member)

#endif
