/* C11 7.2. It has no guard: each inclusion looks at NDEBUG anew. */
#undef assert
#ifdef NDEBUG
#define assert(condition) ((void)0)
#else
void __airbound_assert(int);
#define assert(...) __airbound_assert(!!(__VA_ARGS__))
#endif

#ifndef static_assert
#define static_assert _Static_assert
#endif
