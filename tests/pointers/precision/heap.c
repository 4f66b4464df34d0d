#include <stdlib.h>
struct cell { int *item; };
struct pair { int *first, *second; };

static void *checked(size_t size) {
    void *block = malloc(size);
    if (!block) abort();
    return block;
}
static void *sized(size_t count, size_t size) { return checked(count * size); }

int main(void) {
    int a, b, c, *p;
    struct cell *one = checked(sizeof *one);
    struct cell *two = sized(1, sizeof *two);
    struct pair *both = checked(sizeof *both);
    one->item = &a; // one: inclusion {checked at heap.c:14, ..}
    p = one->item;
    *p = 0;         // p: sensitive {a}; andersen {a, c}
    two->item = &b; // two: inclusion {sized at heap.c:15, ..}
    both->first = &c;

    int *q = two->item;
    *q = 0;         // q: inclusion {b}; heap=type sensitive {a, b}; heap=single sensitive {a, b, c}
    one->item = &c;
    return 0;
}
