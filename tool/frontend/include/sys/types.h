/* The POSIX types that embedded code uses. */
#ifndef __AIRBOUND_SYS_TYPES_H
#define __AIRBOUND_SYS_TYPES_H

typedef __SIZE_TYPE__ size_t;
#ifndef NULL
#define NULL ((void *)0)
#endif
typedef __PTRDIFF_TYPE__ ssize_t;
typedef long off_t;
typedef long time_t;

#endif
