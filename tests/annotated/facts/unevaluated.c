// Where C evaluates a length, and where a scope ends.
enum { DEPTH = 4 };
void take(unsigned long);

int in_sizeof(int width)
{
    int row = 0, grid[2][width], fixed[2][3];
    take(sizeof fixed[row++]);
    take(row); // fact: row = 0
    take(sizeof grid[row++]);
    return row; // fact: row one of 0, 1
}

int in_typeof(void)
{
    int length = 2;
    __typeof__(char[length++]) line;
    take(sizeof line);
    return length; // fact: length = 3
}

void in_a_member(int wanted)
{
    int length;
    length = wanted * 2; // quiet: dead-assignment
    struct frame { char bytes[length]; };
    take(sizeof(struct frame));
}

int in_a_parameter(int count, int items[(count = 9)])
{
    return count + items[0]; // fact: count = 9
}

int scopes(int n)
{
    while (n-- > (enum { DEPTH = 5 })0) {}
    switch (sizeof(struct { enum { DEPTH = 6 } e; })) { default: break; }
    int depth = DEPTH;
    return depth; // fact: depth = 4
}

__attribute__((optimize("-fwrapv"))) int wraps(int n)
{
    if (n < 1)
        return 0;
    int next = n + 1;
    return next; // fact: next unknown
}

int does_not_wrap(int n)
{
    if (n < 1)
        return 0;
    int next = n + 1;
    return next; // fact: next in 2..=2147483647
}
