// Chong's first example: two addresses reach one pointer, which is copied after each.
int main(void) {
    int a, b, *p, *q, *r;
    p = &a;
    q = p;
    p = &b;
    r = p;
    *p = 1; // p: andersen one-level steensgaard {a, b}; sensitive {b}
    *q = 2; // q: andersen one-level steensgaard {a, b}; sensitive {a}
    *r = 3; // r: andersen one-level steensgaard {a, b}; sensitive {b}
    return 0;
}
