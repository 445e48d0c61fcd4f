/* Directives for hand-written drivers and tests. */
#ifndef __AIRBOUND_AIRBOUND_H
#define __AIRBOUND_AIRBOUND_H

/* Any value from lo to hi. */
long long __airbound_int(long long __lo, long long __hi);
float __airbound_float(float __lo, float __hi);
double __airbound_double(double __lo, double __hi);

/* Drops the runs where the condition is false. The result lists it as an assumption. */
void __airbound_assume(int __condition);

/* An alarm where the condition may be false. The runs where it holds go on. */
void __airbound_assert(int __condition);

/* One tick of the clock. */
void __airbound_wait_for_clock(void);

/* The environment writes the inputs, as it does at a tick. No time passes. */
void __airbound_read_inputs(void);

/* Records what is known of the arguments, under the tag. */
void __airbound_show(int __tag, ...);

#endif
