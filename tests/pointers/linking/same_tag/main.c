// Two files have a `struct entry` each, and a block still has the type of its own file's.
#include <stdlib.h>
struct entry { int key; };
struct owner { int *value; };
void *other(void);
static int a;
static struct owner owner = {&a};
static void *any(void *pointer) { return pointer; }

int main(void) {
    struct entry *block = malloc(sizeof *block);
    block->key = other() != 0;
    any(block);
    struct owner *found = any(&owner);
    return *found->value; // found: andersen {owner, other types}
}
