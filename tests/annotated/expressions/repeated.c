// enable: redundant-expression, hoistable-expression
/* An expression that is computed twice, beside a twin in which an operand changes between. */
struct pair { int a, b; };
union word { int whole; char bytes[4]; };
int next(void);
void look(int);
int global;

static int *same(int *p) { return p; }
static void change(int *p) { *p = next(); }

int alias(int a, int b, int other)
{
    int *far = &other, *near = &a, **pp = &far;
    int sum = a + b; // note: computed here
    *far = 1;
    **pp += 1;
    int again = a + b; // expect: redundant-expression
    *near = 2;
    return sum + again + other + (a + b); // quiet: redundant-expression
}

int double_pointer(int a)
{
    int *p = &a, **pp = &p, twice = a * 2;
    **pp = 1;
    return twice ^ a * 2; // quiet: redundant-expression
}

int field_element_and_union(struct pair s, union word u)
{
    int v[2] = { next(), next() }, i = 0;
    int x = s.a * 3, y = v[i + 1] * 3, z = u.whole * 3;
    s.b = v[0] = 1;
    look(s.a * 3); // expect: redundant-expression
    look(v[i + 1] * 3); // expect: redundant-expression
    look(u.whole * 3); // expect: redundant-expression
    s.a = v[1] = u.bytes[2] = 1;
    look(s.a * 3); // quiet: redundant-expression
    look(v[i + 1] * 3); // quiet: redundant-expression
    look(u.whole * 3); // quiet: redundant-expression
    return x ^ y ^ z ^ s.b ^ v[0];
}

int loop(int a, int b)
{
    int x = a * 5, y = b * 5;
    while (next()) {
        look(a * 5); // expect: redundant-expression
        look(b * 5); // quiet: redundant-expression
        b++;
    }
    return x ^ y;
}

int a_global_and_callees(int a, int other)
{
    int x = global * 7, y = a * 7;
    *same(&other) = 1;
    int z = global * 7; // expect: redundant-expression
    look(other);
    change(&other);
    look(global * 7); // quiet: redundant-expression
    look(a * 7); // expect: redundant-expression
    change(&a);
    look(a * 7); // quiet: redundant-expression
    return x ^ y ^ z;
}

int hoistable(int c, int a, int other, struct pair s)
{
    int v[2] = { a, a }, *far = &other, **pp = &far;
    if (c) { // note: computed once
        *far = **pp + (s.b = v[0] = 1);
        look(*same(&other));
        return (a / 3) ^ (s.a / 3) ^ (v[1] / 3) ^ s.b ^ v[0]; // expect: hoistable-expression, hoistable-expression, hoistable-expression
    }
    look(a / 3); // expect: hoistable-expression
    look(s.a / 3); // expect: hoistable-expression
    return v[1] / 3; // expect: hoistable-expression
}

int not_hoistable(int c, int a, int b, struct pair s, union word u)
{
    int v[2] = { a, a }, *near = &a, **pp = &near;
    if (c) {
        **pp = s.a = v[1] = u.bytes[0] = 1;
        change(same(&b));
        return (a / 3) ^ (b / 3) ^ (s.a / 3) ^ (v[1] / 3) ^ (u.whole / 3) ^ (global / 3); // quiet: hoistable-expression
    }
    return (a / 3) | (b / 3) | (s.a / 3) | (v[1] / 3) | (u.whole / 3) | (global / 3); // quiet: hoistable-expression
}
