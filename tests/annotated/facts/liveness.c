int next(void);
void look(int);
void keep(int *);

int plain(int a, int b)
{
    int sum = a + b; // live: a, sum
    int twice = a * 2; // live: sum, twice
    look(twice); // live: sum
    return sum; // live: none
}

int through_pointers(int c)
{
    int x = next(); // live: c, x
    int y = next(); // live: c, x, y
    int *p = c ? &x : &y; // live: p, x, y
    return *p;
}

void what_has_escaped_is_read_by_any_call(void)
{
    int x;
    keep(&x); // live: none
    x = 1; // live: x
    look(0); // live: none
}

int strongly(int n)
{
    int steps = 0; // live: n, steps // strongly live: n // expect: faint-assignment
    while (n > 1) {
        steps++; // expect: faint-assignment
        n /= 2;
    }
    return n;
}

int a_line_with_a_branch(int c, int a, int b)
{
    if (c) b = a; // live: b
    return b;
}
