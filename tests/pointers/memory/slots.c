// A block from a chain of slots is also a part of their storage, and a library's text is no function.
#include <stdlib.h>
struct slot { struct slot *next; };
struct node { struct node *left; int key; };
static struct slot *spare;

static void prepare(size_t size, int count) {
    struct slot *slot = malloc(size * count);
    while (count--) {
        slot->next = spare;
        spare = slot;
        slot = (struct slot *)((char *)slot + size);
    }
}

static void *take(size_t size) {
    struct slot *slot = spare;
    if (!slot) return malloc(size);
    spare = slot->next;
    return slot;
}

static int one(void) { return 1; }

int main(int argc, char **argv) {
    prepare(64, 8);
    struct node *node = take(sizeof *node);
    node->key = 1; // node: inclusion {take at slots.c:27, (malloc at slots.c:8)[*], ..}
    union { char *text; int (*run)(void); } either = {getenv("HOME")};
    if (argc > 1) either.run = one;
    int (*run)(void) = either.run;
    return run(); // run: andersen {NULL, one, other types}
}
