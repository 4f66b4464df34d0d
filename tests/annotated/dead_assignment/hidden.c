/* The dead store is hidden in each of the usual ways, beside a twin in which it is read. */
#include <stdlib.h>

struct pair { int a, b; };
union word { int whole; char bytes[4]; };
int next(void);
void look(int);
int global;

int alias(void)
{
    int x, *p = &x;
    *p = next(); // expect: dead-assignment
    x = 1; // note: overwritten here
    return x;
}

int alias_twin(int c)
{
    int x = 0, y = 0, *p = c ? &x : &y;
    *p = next(); // quiet: dead-assignment
    x = 1;
    return x + y;
}

int double_pointer(void)
{
    int x, *p = &x, **pp = &p;
    x = next(); // expect: dead-assignment
    **pp = 1;
    return x;
}

int double_pointer_twin(void)
{
    int x, *p = &x, **pp = &p;
    x = next(); // quiet: dead-assignment
    return **pp;
}

int field(void)
{
    struct pair s;
    s.a = next(); // expect: dead-assignment
    s.b = next(); // quiet: dead-assignment
    return s.b;
}

void the_callers_field(struct pair *s, int *other)
{
    s->a = 1; // expect: dead-assignment
    s->b = 2; // quiet: dead-assignment
    s->a = s->b;
    s->b = *other; // quiet: dead-assignment
}

int element(int i)
{
    int v[2], w[2];
    v[0] = next(); // expect: dead-assignment
    v[1] = next(); // quiet: dead-assignment
    w[0] = next(); // quiet: dead-assignment
    w[1] = next();
    return v[1] + w[i];
}

int in_a_union(void)
{
    union word u, twin;
    u.bytes[1] = 1; // expect: dead-assignment
    u.whole = next();
    twin.whole = next(); // quiet: dead-assignment
    twin.bytes[1] = 1;
    return u.whole + twin.whole;
}

int computed_index(void)
{
    int v[4], i = 1;
    v[i + 1] = next(); // expect: dead-assignment
    v[i * 3] = next(); // quiet: dead-assignment
    return v[3];
}

int loop(int n)
{
    int last = 0, lost;
    while (n--) {
        lost = next(); // expect: dead-assignment
        look(last);
        last = next(); // quiet: dead-assignment
    }
    lost = 1;
    return lost;
}

void a_global(void)
{
    global = 1; // expect: dead-assignment
    global = 2; // quiet: dead-assignment
    look(0);
    global = 3; // quiet: dead-assignment
}

static int *same(int *p) { return p; }
static void set(int *p) { *p = 1; }
static void set_if(int *p, int c) { if (c) *p = 1; }
static int second(const struct pair *s) { return s->b; }

int a_callees_result(void)
{
    int x, y;
    x = next(); // expect: dead-assignment
    *same(&x) = 1;
    y = next(); // quiet: dead-assignment
    return x + *same(&y);
}

int a_callees_parameter(int c)
{
    int x, y;
    struct pair s;
    x = next(); // expect: dead-assignment
    set(&x);
    y = next(); // quiet: dead-assignment
    set_if(&y, c);
    s.a = 1; // expect: dead-assignment
    s.b = 2; // quiet: dead-assignment
    return x + y + second(&s);
}

struct pair *find(void);

void behind_an_unknown_pointer(int n)
{
    struct pair *s = find();
    s->a = 1; // expect: dead-assignment
    s->a = 2;
    for (; n; n--, s++)
        s->b = 1; // quiet: dead-assignment
}

static void fail(void) { exit(1); }

void before_the_program_ends(int c)
{
    global = 1; // quiet: dead-assignment
    if (c)
        fail();
    global = 2;
}
