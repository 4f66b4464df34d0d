// An address that passes through a number is out of sight, and so is what it leads to.
#include <stdint.h>
static int a, b;

int main(void) {
    int *p = &a;
    uintptr_t hidden = (uintptr_t)&p;
    int **back = (int **)(hidden ^ 0);
    *back = &b; // back: all {unknown, ..}
    *p = 1;     // p: all {unknown, ..}

    int *q = &a;
    union { int **pointer; uintptr_t bits; } in = {&q}, out;
    out.bits = in.bits;
    *out.pointer = &b;
    *q = 2; // q: all {unknown, ..}

    int *r = &a;
    union { int **one; void *other; } same = {&r};
    *(int **)same.other = &b;
    return *r; // r: sensitive {b}; andersen {a, b}
}
