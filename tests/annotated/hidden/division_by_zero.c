// Each fault is hidden behind one kind of indirection, beside a correct twin.
int next(void);

int alias(int x) { int d = 1, *p = &d; *p = 0; return x / d; } // expect: division-by-zero
int alias_twin(int x) { int d = 0, *p = &d; *p = 1; return x / d; } // quiet: division-by-zero

int double_pointer(int x) { int d = 0, *p = &d, **q = &p; return x / **q; } // expect: division-by-zero
int double_pointer_twin(int x) { int d = 0, *p = &d, **q = &p; **q = 2; return x / d; } // quiet: division-by-zero

struct ratio { int top, bottom; };
int field(void) { struct ratio r = { .top = 1 }; return r.top / r.bottom; } // expect: division-by-zero
int field_twin(void) { struct ratio r = { .top = 1 }; return r.bottom / r.top; } // quiet: division-by-zero

int element(int x) { int a[] = { 2, 0 }; return x % a[1]; } // expect: division-by-zero
int element_twin(int x) { int a[] = { 2, 0 }; return x % a[0]; } // quiet: division-by-zero

union word { int number; unsigned bits; unsigned char low; };
int in_union(int x) { union word w; w.bits = 0; return x / w.number; } // expect: division-by-zero
int in_union_twin(int x) { union word w; w.bits = 3; return x / w.number; } // quiet: division-by-zero

int computed(int x) { int a = 6, b = a * 2 - 12; return x / b; } // expect: division-by-zero
int computed_twin(int x) { int a = 6, b = a * 2 - 11; return x / b; } // quiet: division-by-zero
int equal(int a, int b) { return a == b ? 1 / (a - b) : 0; } // expect: division-by-zero
int equal_twin(int a, int b) { return a != b ? 1 / (a - b) : 0; } // quiet: division-by-zero

int loop(int x)
{
    int sum = 0;
    for (int i = 5; i >= 0; i--)
        sum += x / i; // expect: division-by-zero
    return sum;
}
int loop_twin(int x)
{
    int sum = 0;
    for (int i = 5; i > 0; i--)
        sum += x / i; // quiet: division-by-zero
    return sum;
}
int after_long_loop(int x)
{
    int done = 0, failed = 0;
    while (done < 1000)
        done++;
    return x / failed; // expect: division-by-zero
}
int after_long_loop_twin(int x)
{
    int done = 0;
    while (done < 1000)
        done++;
    return x / done; // quiet: division-by-zero
}

int step;
void configure(void);
int global(int x) { step = 0; return x / step; } // expect: division-by-zero
int global_twin(int x) { step = 0; configure(); return x / step; } // quiet: division-by-zero

static int less_one(int n) { return n - 1; }
int result(int x) { return x / less_one(1); } // expect: division-by-zero
int result_twin(int x) { return x / less_one(2); } // quiet: division-by-zero

static int share(int total, int parts) { return total / parts; }
static int share_safely(int total, int parts) { return parts ? total / parts : 0; }
int parameter(int x) { return share(x, 0); } // expect: division-by-zero
int parameter_twin(int x) { return share(0, x) + share_safely(x, 0); } // quiet: division-by-zero
