#include <pins.h>
__declspec(noreturn) void halt(void);
typedef struct __declspec(align(32)) { int word; } line;
struct pair { char tag; __int64 value; };

int sizes(void)
{
    int wide = sizeof(long), pair = sizeof(struct pair), aligned = sizeof(line);
    int level = LEVEL + PINS + sizeof NAME + _WIN64, top = (char)-1;
    return wide + pair + aligned + level + top; // fact: wide = 4; pair = 12; aligned = 32; level = 46; top = 255
}

static __forceinline int first(int *items, int kind)
{
    int index;
    if (!items)
        halt();
    switch (kind) {
    case 1: index = 0; break;
    default: __assume(0);
    }
    return items[index]; // quiet: null-dereference, uninitialized
}
