// A value that is set under one test and used under a related one.
#include <stddef.h>
#include <string.h>
int next(void);
void note(void);
struct options { unsigned flags; int mode; const char *name; };
enum { READ = 1, WRITE = 2, APPEND = 4 };

int by_field(const struct options *o)
{
    int v;
    if (o->mode > 2)
        v = next();
    note();
    return o->mode > 3 ? v : 0; // quiet: uninitialized
}
int by_wider_test(int mode)
{
    int v;
    if (mode > 3)
        v = next();
    return mode > 2 ? v : 0; // expect: uninitialized
}
int by_mask(unsigned flags)
{
    int v;
    if (flags & (READ | WRITE))
        v = next();
    return flags & WRITE ? v : 0; // quiet: uninitialized
}
int by_other_mask(unsigned flags)
{
    int v;
    if (flags & READ)
        v = next();
    return flags & APPEND ? v : 0; // expect: uninitialized
}
int by_bit_set_here(unsigned flags, int c)
{
    int v;
    flags &= ~APPEND;
    if (c) {
        v = next();
        flags |= APPEND;
    }
    return flags & APPEND ? v : 0; // quiet: uninitialized
}
int by_order(int a, int b, int c)
{
    int v;
    if (a < c)
        v = next();
    return a < b && b <= c ? v : 0; // quiet: uninitialized
}
int by_saved_test(int a, int b)
{
    int v;
    _Bool both = a && b;
    if (a && b)
        v = next();
    return both ? v : 0; // quiet: uninitialized
}
int by_remainder(int n)
{
    int v;
    if (n % 2 == 0)
        v = next();
    return n % 4 == 0 ? v : 0; // quiet: uninitialized
}
int by_pure_call(const char *name)
{
    int v;
    if (strlen(name) > 3)
        v = next();
    return strlen(name) > 3 ? v : 0; // quiet: uninitialized
}
int by_float(double x)
{
    int v;
    if (x > 0.5)
        v = next();
    return x > 0.5 ? v : 0; // quiet: uninitialized
}
int by_unrelated_inputs(int a, int b)
{
    int v;
    if (a)
        v = next();
    return b ? v : 0; // expect: uninitialized
}
int by_expectation(int *p)
{
    if (__builtin_expect(!p, 0))
        return 0;
    return *p; // quiet: null-dereference
}
int by_sign(int n)
{
    int v;
    if (n < 0)
        v = -1;
    if (n == 0)
        v = 0;
    if (n > 0)
        v = 1;
    return v; // quiet: uninitialized
}
int by_length(const char *text, size_t length)
{
    if (!text && length)
        return -1;
    int sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += text[i]; // quiet: null-dereference
    return sum;
}
int wrong_operator(const struct options *o)
{
    return o == NULL && o->mode == 0; // expect: null-dereference
}
int wrong_negation(const struct options *o)
{
    return o != NULL || o->mode == 0; // expect: null-dereference
}

enum colour { RED, GREEN, BLUE };
int every_enumerator(enum colour c)
{
    int v;
    switch (c) {
    case RED: v = 1; break;
    case GREEN: v = 2; break;
    case BLUE: v = 3; break;
    }
    return v; // quiet: uninitialized
}
int missing_enumerator(enum colour c)
{
    int v;
    switch (c) {
    case RED: v = 1; break;
    case GREEN: v = 2; break;
    }
    return v; // expect: uninitialized
}

// More branches than paths are kept: the fault survives, and the flag still protects its twin.
#define NOISE if (next()) n += 1; if (next()) n *= 3; if (next()) n ^= 5; if (next()) n -= 7;
int among_many(int n, int c)
{
    int v, w, have = 0;
    if (c) {
        v = w = next();
        have = 1;
    }
    NOISE NOISE NOISE NOISE
    if (have)
        n += v; // quiet: uninitialized
    return n + w; // expect: uninitialized
}

int between_two_thresholds(int distance)
{
    int high = distance << 2, low = (3 * high) >> 2;
    if (1 <= low || 1 >= high)
        return 0;
    return 100 / (high - low); // quiet: division-by-zero
}
