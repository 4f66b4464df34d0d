// With no main, anyone may call what is exported, and write the exported variables.
static int a, b, *hidden = &a;
int *visible = &b;

static int private(int *p) {
    return *p; // p: inclusion {a}
}
int exported(int *p) {
    return *p; // p: inclusion {NULL, b, the caller's memory}
}
int entry(void) {
    *visible = 1; // visible: inclusion {NULL, b, the caller's memory}
    return private(hidden) + exported(&b);
}
