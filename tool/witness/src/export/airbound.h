/* The directives for a witness's C test. Each call says where it stands, so that it gets its own values. */
#ifndef __AIRBOUND_AIRBOUND_H
#define __AIRBOUND_AIRBOUND_H

long long __airbound_int_at(const char *, int, long long, long long);
double __airbound_real_at(const char *, int, double, double);
#define __airbound_int(...) __airbound_int_at(__FILE__, __LINE__, __VA_ARGS__)
#define __airbound_float(low, high) ((float)__airbound_real_at(__FILE__, __LINE__, (float)(low), (float)(high)))
#define __airbound_double(...) __airbound_real_at(__FILE__, __LINE__, __VA_ARGS__)

void __airbound_assume(int);
void __airbound_assert(int);
void __airbound_wait_for_clock(void);
void __airbound_read_inputs(void);
void __airbound_show(int, ...);

#endif
