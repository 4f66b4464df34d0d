// Either operand may run first, and a copy of a `double` keeps the bits of a pointer.
static int a, b, *g;
static int use(void) {
    int *seen = g;
    return *seen; // seen: all {a, b, ..}
}
static int change(void) { g = &b; return 0; }
static int sum(int x, int y) { return x + y; }

int main(void) {
    union { int *pointer; double real; } from = {&b}, to = {&a};
    g = &a;
    to.real = from.real;
    int *boxed = to.pointer;
    *boxed = 1; // boxed: all {b, ..}
    return sum(use(), change());
}
