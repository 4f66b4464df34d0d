// A count must lie in 0..width, wherever it comes from.
#include <stdint.h>

struct field { int width; };

uint32_t literal(uint32_t x) { return x << 32; } // expect: invalid-shift
uint64_t wider(uint32_t x) { return (uint64_t)x << 32; }
int promoted(uint8_t x) { return x << 8; }
int negative(int x) { int by = -1; return x >> by; } // expect: invalid-shift

uint32_t computed(int count)
{
    if (count < 0 || count > 32)
        return 0;
    return UINT32_MAX << (32 - count); // expect: invalid-shift
}
uint32_t computed_well(int count)
{
    if (count < 1 || count > 32)
        return 0;
    return UINT32_MAX << (32 - count);
}

uint32_t alias(uint32_t x)
{
    int by = 1, *p = &by;
    *p = 40;
    return x << by; // expect: invalid-shift
}

uint32_t field(struct field *f)
{
    if (f->width >= 32)
        return 1u << f->width; // expect: invalid-shift
    return 1u << f->width;
}

int loop(uint32_t x)
{
    int ones = 0;
    for (int i = 0; i <= 32; i++)
        ones += x >> i & 1; // expect: invalid-shift
    return ones;
}
int loop_well(uint32_t x)
{
    int ones = 0;
    for (int i = 0; i < 32; i++)
        ones += x >> i & 1;
    for (int i = 0; i < 32; i += 2)
        ones += x >> (i + 1) & 1;
    return ones;
}

static int bits_of(int bytes) { return 8 * bytes; }
uint32_t callee(uint32_t x) { return x << bits_of(4); } // expect: invalid-shift
uint32_t callee_well(uint32_t x) { return x << bits_of(3); }

uint32_t unbounded(uint32_t x, int by) { return x << by; }
uint32_t masked(uint32_t x, unsigned by) { return x << (by & 31) | x >> (-by & 31); }
unsigned long by_size(unsigned long x) { return sizeof x > 8 ? x >> 64 : x; }
uint64_t normalized(uint64_t x) { return x << __builtin_clzll(x); }
