// A block is named at the call that gives it its type, however its allocator gets it.
#include <stdlib.h>
struct key { int *ward; };
struct coin { int *mint; };
static int north, south, east, west;

static void *(*hook)(size_t) = malloc;
static void *with_header(size_t size) {
    size_t *raw = hook(size + sizeof *raw);
    *raw = size;
    return raw + 1;
}
static int through(void **out, size_t size) { return !(*out = with_header(size)); }

static _Alignas(16) char space[256];
static size_t used;
static void *bump(size_t size) {
    void *block = space + used;
    used += size;
    return block;
}

int main(void) {
    struct key *key = with_header(sizeof *key);
    struct coin *coin;
    through((void **)&coin, sizeof *coin);
    key->ward = &north;  // key: inclusion {with_header at allocators.c:24, ..}
    coin->mint = &south; // coin: inclusion {through at allocators.c:26, ..}
    struct key *first = bump(sizeof *first);
    struct key *second = bump(sizeof *second);
    first->ward = &east; // first: inclusion {bump at allocators.c:29, space[*]}
    second->ward = &west;
    int *ward = key->ward, *mint = coin->mint, *cut = first->ward;
    *ward = 1;   // ward: inclusion {north}
    *mint = 1;   // mint: inclusion {south}
    return *cut; // cut: inclusion {east}
}
