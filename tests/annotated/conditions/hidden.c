/* A decided condition, with the code that it cuts off, beside a twin that is open. */
struct state { int mode, other; };
union word { int whole; unsigned bits; char bytes[4]; };
int next(void);
void look(int);
int global;

void alias(int c)
{
    int x = 1, y = 1, *p = &x, *q = c ? &x : &y;
    *p = 0; // note: set here
    if (x) // expect: constant-condition // note: always false
        look(1); // expect: unreachable-code
    *q = 0;
    if (y) // quiet: constant-condition
        look(2); // quiet: unreachable-code
}

void double_pointer(void)
{
    int x, *p = &x, **pp = &p;
    **pp = 2;
    if (x < 0) // expect: constant-condition
        look(1); // expect: unreachable-code
    **pp = next();
    if (x < 0) // quiet: constant-condition
        look(2);
}

void field(struct state *s)
{
    s->mode = 1;
    if (s->other == 2) // quiet: constant-condition
        s->other = 3;
    if (s->mode == 2) // expect: constant-condition
        look(1); // expect: unreachable-code
}

void element(int i)
{
    int v[3] = { 1, 2, 3 };
    if (v[i] == 4) // expect: constant-condition
        look(1); // expect: unreachable-code
    if (v[i] == 2) // quiet: constant-condition
        look(2);
}

void in_a_union(void)
{
    union word u;
    u.whole = 1;
    if (u.bits == 0) // expect: constant-condition
        look(1); // expect: unreachable-code
    if (u.bytes[3] == 0) // quiet: constant-condition
        look(2);
}

void computed(int n)
{
    int low = n & 7;
    if (low * 2 > 14) // expect: constant-condition
        look(1); // expect: unreachable-code
    if (low * 2 > 13) // quiet: constant-condition
        look(2);
}

void loop(void)
{
    for (int i = 0; i < 8; i++) {
        if (i == 8) // expect: constant-condition
            look(1); // expect: unreachable-code
        if (i == 7) // quiet: constant-condition
            look(2);
    }
}

void a_global(void)
{
    global = 1;
    if (!global) // expect: constant-condition
        look(1); // expect: unreachable-code
    next();
    if (!global) // quiet: constant-condition
        look(2);
}

static int never_negative(void) { return next() ? 1 : 0; }
static void reset(int *p) { *p = 0; }
static void refill(int *p) { *p = next(); }

void a_callees_result(void)
{
    if (never_negative() < 0) // expect: constant-condition
        look(1); // expect: unreachable-code
    if (never_negative() > 0) // quiet: constant-condition
        look(2);
}

void a_callees_parameter(void)
{
    int x;
    reset(&x);
    if (x) // expect: constant-condition
        look(1); // expect: unreachable-code
    refill(&x);
    if (x) // quiet: constant-condition
        look(2);
}
