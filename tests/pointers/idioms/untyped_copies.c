// Bytes may be copied from one member to another, in a block whose type is not known.
#include <stdlib.h>
#include <string.h>

struct pair { int *first, *second; };
struct named { char name[8]; int *value; };
static int a, b;
static void *kept;

static void keep(size_t size) { kept = calloc(1, size); }
static void copy(void *to, const void *from, size_t size) { memcpy(to, from, size); }
static void *cleared(size_t size) { return memset(malloc(size), 0, size); }

static struct named *last;
static char *new_name(void) {
    struct named *named = malloc(sizeof *named);
    last = named;
    return named->name;
}

int main(void) {
    keep(sizeof(struct pair));
    struct pair *pair = kept;
    pair->second = &a;
    copy(&pair->first, &pair->second, sizeof pair->first);
    int *first = pair->first;
    *first = 1; // first: all {a, ..}
    struct pair *other = cleared(sizeof *other);
    other->first = &b; // other: andersen {cleared at untyped_copies.c:28, ..}
    struct { long tag, from, to; } numbers = {0, (long)&b, 0};
    copy(&numbers.to, &numbers.from, sizeof numbers.to);
    int *number = (int *)numbers.to;
    *number = 1; // number: all {b[*], ..}
    char *name = new_name();
    return *name; // name: andersen {(malloc at untyped_copies.c:16).name[0], ..}
}
