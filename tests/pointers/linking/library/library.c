// With no main, anyone may call what is exported, and write the exported variables.
static int a, b, *hidden = &a;
int *visible = &b;

static int private(int *p) {
    return *p; // p: inclusion {a}
}
int exported(int *p) {
    return *p; // p: inclusion {b, unknown}
}
int entry(void) {
    *visible = 1; // visible: inclusion {b, unknown}
    return private(hidden) + exported(&b);
}
