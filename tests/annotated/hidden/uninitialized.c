// Each fault is hidden behind one kind of indirection, beside a correct twin.
int next(void);

int alias(void) { int v, *p = &v; return *p; } // expect: uninitialized
int alias_twin(void) { int v, *p = &v; *p = 1; return v; } // quiet: uninitialized

int double_pointer(void) { int v, *p = &v, **q = &p; return **q; } // expect: uninitialized
int double_pointer_twin(void) { int v, *p = &v, **q = &p; **q = 1; return v; } // quiet: uninitialized

struct pair { int x, y; };
int field(void) { struct pair s; s.x = next(); return s.x + s.y; } // expect: uninitialized
int field_twin(void) { struct pair s; s.x = next(); s.y = 2; return s.x + s.y; } // quiet: uninitialized

int element(void) { int a[3]; a[0] = 1; a[1] = 2; return a[0] + a[1] + a[2]; } // expect: uninitialized
int element_twin(void) { int a[3]; a[0] = 1; a[2] = 2; return a[0] + a[2]; } // quiet: uninitialized
int any_element(int i) { int a[3]; return a[i]; } // expect: uninitialized
int any_element_twin(int i) { int a[3]; a[i] = 1; return a[i]; } // quiet: uninitialized

union word { unsigned char low; unsigned char bytes[4]; unsigned all; };
int in_union(void) { union word w; w.low = 1; return w.bytes[0] + w.bytes[3]; } // expect: uninitialized
int in_union_twin(void) { union word w; w.all = 1; return w.bytes[3]; } // quiet: uninitialized

int computed(void) { int a[4], i = 3; a[i - 1] = 7; return a[2] + a[i / 2]; } // expect: uninitialized
int computed_twin(void) { int a[4], i = 3; a[i - 1] = 7; return a[i * 2 - 4]; } // quiet: uninitialized

int loop(void)
{
    int a[4];
    for (int i = 0; i < 3; i++)
        a[i] = next();
    return a[0] + a[3]; // expect: uninitialized
}
int loop_twin(void)
{
    int a[4];
    for (int i = 0; i < 4; i++)
        a[i] = next();
    return a[3]; // quiet: uninitialized
}
int skipped_loop(int n)
{
    int last;
    for (int i = 0; i < n; i++)
        last = next();
    return last; // expect: uninitialized
}
int skipped_loop_twin(int n)
{
    int last;
    if (n <= 0)
        return 0;
    for (int i = 0; i < n; i++)
        last = next();
    return last; // quiet: uninitialized
}

int *cursor;
int global(void) { int v; cursor = &v; int r = *cursor; cursor = 0; return r; } // expect: uninitialized
int global_twin(void) { int v; cursor = &v; *cursor = 1; cursor = 0; return v; } // quiet: uninitialized

static int *same(int *p) { return p; }
int result(void) { int v; return *same(&v); } // expect: uninitialized
int result_twin(void) { int v; *same(&v) = 1; return v; } // quiet: uninitialized
static struct pair half(void) { struct pair s; s.x = 1; return s; }
int result_field(void) { struct pair s = half(); return s.y; } // expect: uninitialized
int result_field_twin(void) { struct pair s = half(); return s.x; } // quiet: uninitialized

static int peek(const int *p) { return *p; }
static void fill(int *p) { *p = 1; }
static void ignore(int *p) { (void)p; }
int parameter(void) { int v; return peek(&v); } // expect: uninitialized
int parameter_twin(void) { int v; fill(&v); return peek(&v); } // quiet: uninitialized
int parameter_ignored(void) { int v; ignore(&v); return v; } // expect: uninitialized
