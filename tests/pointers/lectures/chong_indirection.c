// Chong's second example: stores and a load through two pointers to one variable.
int main(void) {
    int b, c, *a, *q, *r, *t, **p, **s;
    p = &a;
    q = &b;
    *p = q;
    r = &c;
    s = p;  // p: all {a}
    t = *p;
    *s = r; // s: all {a}
    *t = 1; // t: andersen {b, c}; sensitive {b}
    *a = 2; // a: andersen {b, c}; sensitive {c}
    *q = 3; // q: andersen one-level {b}; steensgaard {b, c}
    return 0;
}
