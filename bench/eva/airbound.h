/* The directives that the generated controllers use, for Frama-C Eva. */
#include <__fc_builtin.h>

#define __airbound_int Frama_C_long_long_interval
#define __airbound_float Frama_C_float_interval
#define __airbound_double Frama_C_double_interval

static long long ticks;
#define __airbound_wait_for_clock() do { while (ticks >= MAX_TICKS) {} ticks++; } while (0)
