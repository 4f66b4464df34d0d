#undef assert
#ifdef NDEBUG
#define assert(...) ((void)0)
#else
#define assert(...) ((__VA_ARGS__) ? (void)0 : __builtin_abort())
#endif

#if __STDC_VERSION__ < 202311L && !defined static_assert
#define static_assert _Static_assert
#endif
