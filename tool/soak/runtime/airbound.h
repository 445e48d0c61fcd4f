/* The directives, for a native run. */
#ifndef SOAK_AIRBOUND_H
#define SOAK_AIRBOUND_H

#include "directives.h" /* The header that the analyzer bundles. */

extern int soak_line;
void soak_enter_loop(int line);
void soak_round(int line);
void soak_show_int(int line, __int128 value);
void soak_show_float(int line, double value);

#define __airbound_show(tag, value) \
    _Generic((value) + 0, float: soak_show_float, double: soak_show_float, default: soak_show_int)(__LINE__, value)

#endif
