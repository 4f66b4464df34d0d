// Without strict aliasing, a large program's puns still hold.
#pragma GCC optimize("no-strict-aliasing")
#include <stdint.h>
#include "../filler.h"

struct left { long tag; int *value; };
struct right { char *name; int *target; };
static int a, b, c;
static void *any(void *pointer) { return pointer; }
static void set(uintptr_t *word, uintptr_t bits) { *word = bits; }

int main(void) {
    struct left left = {0, &a};
    struct right *right = any(&left);
    right->target = &b;
    set(any(&left.value), (uintptr_t)&c);
    int *value = left.value;
    return *value; // value: andersen {a, b, c, ..}
}
