// Khedker's tutorial problem: a store through two pointees is weak, and through one, strong.
int main(int argc, char **argv) {
    void *a = 0, *b = 0, *c = 0, **x, **y, ***p;
    if (argc > 1)
        p = &x;
    else
        p = &y;
    x = &a;
    y = &b;
    *p = &c;         // p: all {x, y}
    if (x) argc++;   // x: inclusion {a, c}; one-level steensgaard {a, b, c}
    *y = &a;         // y: inclusion {b, c}; one-level steensgaard {a, b, c}
    if (b) argc++;   // b: sensitive {a, NULL}
    y = &b;
    *y = &c;
    return b != 0;   // b: sensitive {c}; andersen {a, c}
}
