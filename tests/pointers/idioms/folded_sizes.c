// A size that does not show its factors may still be an array's.
#include <stdlib.h>

struct inner { long key; int *value; };
struct outer { struct inner first; void *rest[3]; };
static int a, b;

static int *value_of(void *item) {
    struct inner *inner = item;
    return inner->value;
}

int main(void) {
    struct outer *all = malloc(3 * sizeof *all);
    all[0].first.value = &a;
    all[2].first.value = &b;
    int *value = value_of(&all[2].first);
    return *value; // value: all {b, ..}
}
