// Khedker's named locations: fields of a heap object and of a variable.
#include <stdlib.h>
struct inner { int tag; struct inner *f; };
struct outer { int tag; struct inner g; };

int main(void) {
    struct inner b, *x, *y, *end;
    struct outer *a = malloc(sizeof *a);
    y = &a->g;
    b.f = y;
    x = &b;
    y->f = x;        // y: inclusion {(malloc at khedker_named_locations.c:8).g}
    end = x->f->f;
    return end->tag; // end: all {b}
}
