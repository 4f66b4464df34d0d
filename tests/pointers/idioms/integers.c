// An address is followed through a number, and may come back anywhere in its object.
#include <stdint.h>
static int a, b;

int main(void) {
    int *p = &a;
    uintptr_t hidden = (uintptr_t)&p;
    int **back = (int **)(hidden ^ 0);
    *back = &b; // back: all {p[*], ..}
    *p = 1;     // p: all {a, b}

    int *q = &a;
    union { int **pointer; uintptr_t bits; } in = {&q}, out;
    out.bits = in.bits;
    *out.pointer = &b;
    *q = 2; // q: all {a, b}

    int *r = &a;
    union { int **one; void *other; } same = {&r};
    *(int **)same.other = &b;
    return *r; // r: sensitive {b}; andersen {a, b}
}
