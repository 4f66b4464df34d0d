// The macro that ends the default case comes from an absent generated header (gcc needs -DHAVE_KIT).
#ifdef HAVE_KIT
#define KIT_NEVER __builtin_unreachable
#else
#include "generated_kit.h" // expect: missing-include
#endif
static void width_of(int kind, int *width)
{
    switch (kind) {
    case 1: *width = 8; return;
    case 2: *width = 16; return;
    default: KIT_NEVER();
    }
}
int measure(int kind)
{
    int width;
    width_of(kind, &width);
    return width; // quiet: uninitialized
}
int measure_faulty(int kind)
{
    int width;
    if (kind == 1)
        width = 8;
    return width; // expect: uninitialized
}
