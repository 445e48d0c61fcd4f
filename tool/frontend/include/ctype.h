/* C11 7.4, in the "C" locale. */
#ifndef __AIRBOUND_CTYPE_H
#define __AIRBOUND_CTYPE_H

static __inline__ int isdigit(int __c) { return __c >= '0' && __c <= '9'; }
static __inline__ int islower(int __c) { return __c >= 'a' && __c <= 'z'; }
static __inline__ int isupper(int __c) { return __c >= 'A' && __c <= 'Z'; }
static __inline__ int isalpha(int __c) { return (__c >= 'a' && __c <= 'z') || (__c >= 'A' && __c <= 'Z'); }
static __inline__ int isalnum(int __c) { return isalpha(__c) || isdigit(__c); }
static __inline__ int isxdigit(int __c) { return (__c >= 'a' && __c <= 'f') || (__c >= 'A' && __c <= 'F') || isdigit(__c); }
static __inline__ int isblank(int __c) { return __c == ' ' || __c == '\t'; }
static __inline__ int isspace(int __c) { return __c == ' ' || (__c >= '\t' && __c <= '\r'); }
static __inline__ int iscntrl(int __c) { return (__c >= 0 && __c < ' ') || __c == 127; }
static __inline__ int isprint(int __c) { return __c >= ' ' && __c <= '~'; }
static __inline__ int isgraph(int __c) { return __c > ' ' && __c <= '~'; }
static __inline__ int ispunct(int __c) { return isgraph(__c) && !isalnum(__c); }
static __inline__ int isascii(int __c) { return __c >= 0 && __c <= 127; }
static __inline__ int tolower(int __c) { return __c >= 'A' && __c <= 'Z' ? __c + 32 : __c; }
static __inline__ int toupper(int __c) { return __c >= 'a' && __c <= 'z' ? __c - 32 : __c; }

#endif
