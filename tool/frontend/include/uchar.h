/* C11 7.28: the types. */
#ifndef __AIRBOUND_UCHAR_H
#define __AIRBOUND_UCHAR_H

typedef __SIZE_TYPE__ size_t;
#ifndef NULL
#define NULL ((void *)0)
#endif
typedef __CHAR16_TYPE__ char16_t;
typedef __CHAR32_TYPE__ char32_t;

#endif
