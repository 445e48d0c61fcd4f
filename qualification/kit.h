/* Shorthands for the qualification cases. Each holds on any target. */
#include <airbound.h>
#include <float.h>
#include <limits.h>
#include <stddef.h>
#include <stdint.h>

/* Any value in the range. */
#define INT(lo, hi) ((int)__airbound_int(lo, hi))
#define FLOAT(lo, hi) __airbound_float(lo, hi)
#define ASSERT(condition) __airbound_assert(condition)
#define TICK() __airbound_wait_for_clock()

/* True in some runs only, so that an error behind it hides no later check. */
#define MAYBE (INT(0, 1) != 0)
