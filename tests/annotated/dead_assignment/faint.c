/* Each value feeds only itself or a dead store; its twin also feeds a result. */
struct tally { int count, kept; };
union word { int whole; unsigned bits; };
int next(void);
int global;

static int *same(int *p) { return p; }
static void clear(int *p) { *p = 0; }

int alias(void)
{
    int lost, kept = 0, *p = &lost, *q = &kept;
    lost = 0; // expect: faint-assignment
    while (next()) {
        *p += 1; // expect: faint-assignment // note: read here
        *q += 1; // quiet: faint-assignment
    }
    return kept;
}

int double_pointer(int twin)
{
    int x, *p = &x, **pp = &p, copy;
    **pp = next(); // expect: faint-assignment
    copy = x; // expect: dead-assignment
    **pp = twin; // quiet: faint-assignment
    copy = x;
    return copy;
}

int field_element_and_union(void)
{
    struct tally t = { 0, 0 };
    int v[2] = { 0, 0 }, i = 0;
    union word lost = { 0 }, kept = { 0 };
    while (next()) {
        t.count++; // expect: faint-assignment
        t.kept++; // quiet: faint-assignment
        v[i * 2] += 2; // expect: faint-assignment
        v[i + 1] += 2; // quiet: faint-assignment
        lost.whole = lost.bits + 1; // expect: faint-assignment
        kept.whole = kept.bits + 1; // quiet: faint-assignment
    }
    return t.kept + v[1] + kept.bits;
}

void a_global(int a, int b)
{
    a = a * 2; // expect: faint-assignment
    global = a; // expect: dead-assignment
    b = b * 2; // quiet: faint-assignment
    global = b;
}

int callees(int a, int b)
{
    int x, y;
    a++; // expect: faint-assignment
    *same(&x) = a; // expect: dead-assignment
    clear(&x);
    b++; // quiet: faint-assignment
    *same(&y) = b;
    return x + y;
}
