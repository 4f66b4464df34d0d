// What lies before a block's start and after its type's end.
#include <stdlib.h>
struct header { size_t size; };
struct text { long length; char bytes[1]; };
struct bag { long count; long *items[2]; };
static long a;

static void *get(size_t size) {
    struct header *header = malloc(sizeof *header + size);
    return header + 1;
}
static void *resize(void *block, size_t size) {
    struct header *header = (struct header *)block - 1;
    header = realloc(header, sizeof *header + size);
    return header + 1;
}
static long **first_item(void) {
    struct bag *bag = calloc(1, sizeof *bag);
    bag->count = 1; // bag: inclusion {calloc at block_ends.c:18, ..}
    return &bag->items[0];
}

int main(void) {
    long **cells = get(sizeof *cells);
    cells[0] = &a;
    long **grown = resize(cells, 2 * sizeof *grown);
    long *kept = grown[0];
    *first_item() = kept; // kept: all {a, ..}
    struct text *text = malloc(sizeof *text + 30);
    char *at = text->bytes;
    at += 20;
    return *at = 0; // at: inclusion {(malloc at block_ends.c:29)[*], ..}
}
