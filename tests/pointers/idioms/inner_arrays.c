// A block of one record may still hold an array of others.
#include <stdint.h>
#include <stdlib.h>

struct item { int *value; long key; };
struct table { long count; struct item items[2]; };
static int a, b;

static int *value_at(uintptr_t address) { return ((struct item *)address)->value; }

int main(void) {
    struct table *table = malloc(sizeof *table);
    table->items[0].value = &a;
    table->items[1].value = &b;
    int *value = value_at((uintptr_t)(table->items + 1));
    return *value; // value: all {b, ..}
}
