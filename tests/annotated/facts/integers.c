int next(void);
void look(long long);

void a_branch_that_is_never_taken_adds_nothing(void)
{
    int x = 1;
    while (next())
        if (x != 1) // expect: constant-condition
            x = 2; // expect: unreachable-code
    look(x); // fact: x = 1
}

void widths(void)
{
    unsigned char byte = 255;
    byte++;
    unsigned all = -1;
    signed char small = 200;
    _Bool truth = 256;
    look(byte + all + small + truth); // fact: byte = 0; all = 4294967295; small = -56; truth = 1
    struct { unsigned low : 3; int high : 3; } bits = { 9, 7 };
    int low = bits.low, high = bits.high;
    look(low + high); // fact: low = 1; high = -1
}

void undefined_results_are_not_constants(void)
{
    int most = 2147483647, wide = 40;
    int sum = most + 1, shifted = 1 << wide; // expect: invalid-shift
    look(sum); // fact: sum unknown
    look(shifted); // fact: shifted unknown
}

void ranges(int n, unsigned char byte)
{
    int masked = n & 15, rest = n % 10, scaled = byte * 2 + 1;
    look(masked + rest + scaled); // fact: masked in 0..=15; rest in -9..=9; scaled in 1..=511
    if (n > 3 && n <= 7)
        look(n); // fact: n in 4..=7
    if ((unsigned)n < 10)
        look(n); // fact: n in 0..=9
    if (n + 1 == 5)
        look(n); // fact: n = 4
}

void loops(int n)
{
    int i, limit = 50;
    for (i = 0; i < 10; i++)
        look(i); // fact: i in 0..=9
    look(i); // fact: i = 10
    for (i = limit; i > 0; i--)
        for (int j = 0; j < limit; j++)
            look(i + j); // fact: i in 1..=50; j in 0..=49
    look(i); // fact: i = 0
    for (i = 0; i < n; i++)
        look(i); // fact: i in 0..=2147483646
}

void sets(int k)
{
    int size = 1;
    switch (k) {
    case 1:
        size = 2;
        break;
    case 2:
    case 9:
        look(k); // fact: k one of 2, 9
        size = 4;
    }
    look(size); // fact: size one of 1, 2, 4
}

void fields_and_elements(int i)
{
    struct { int count, items[3]; } s = { 3, { 10, 20, 30 } };
    s.items[i] = 40;
    int count = s.count, second = s.items[1];
    look(count + second); // fact: count = 3; second one of 20, 40
}

void an_assignment_that_is_tested(void)
{
    int got;
    if ((got = next()) == 3)
        look(got); // fact: got = 3
}

void uninitialised_is_no_constant(int c)
{
    int x;
    if (c)
        x = 1;
    if (c)
        look(x); // fact: x unknown
}

static int spin(void) { for (;;) ; }
int operands_have_no_order(int early, int late)
{
    int sum = spin() + early; // fact: early unknown
    return sum + late; // fact: late unreachable
}
