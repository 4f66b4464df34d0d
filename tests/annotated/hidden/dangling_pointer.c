// Each fault is hidden behind one kind of indirection, beside a correct twin.
int next(void);
int cell;

int *alias(void) { int v = 1, *p = &v, *q = p; return q; } // expect: dangling-pointer
int *alias_twin(void) { static int v; int *p = &v, *q = p; return q; } // quiet: dangling-pointer

int double_pointer(void) { int *p, **q = &p; { int v = 1; *q = &v; } return *p; } // expect: dangling-pointer
int double_pointer_twin(void) { int *p, **q = &p, v = 1; { *q = &v; } return *p; } // quiet: dangling-pointer

struct view { int *at; };
int field(void) { struct view s; { int v = 1; s.at = &v; } return *s.at; } // expect: dangling-pointer
int field_twin(void) { struct view s; { s.at = &cell; } return *s.at; } // quiet: dangling-pointer
struct view in_result(void) { int v = 1; struct view s = { &v }; return s; } // expect: dangling-pointer
struct view in_result_twin(int *p) { struct view s = { p }; return s; } // quiet: dangling-pointer

int element(void) { int *a[2] = { &cell }; { int v = 1; a[1] = &v; } return *a[1]; } // expect: dangling-pointer
int element_twin(void) { int *a[2] = { &cell }, r; { int v = 1; a[1] = &v; r = *a[1]; } return r + *a[0]; } // quiet: dangling-pointer

union either { int *number; void *any; };
int *in_union(void) { int v = 1; union either u; u.any = &v; return u.number; } // expect: dangling-pointer
int *in_union_twin(void) { union either u; u.any = &cell; return u.number; } // quiet: dangling-pointer

char *computed(int n) { char text[8] = "1234567"; return text + n % 8; } // expect: dangling-pointer
const char *computed_twin(int n) { const char *text = "1234567"; return text + n % 8; } // quiet: dangling-pointer

int loop(void)
{
    int *best = &cell;
    for (int i = 0; i < 3; i++) {
        int v = 1;
        best = &v;
    }
    return *best; // expect: dangling-pointer
}
int loop_twin(void)
{
    int sum = 0;
    for (int i = 0; i < 3; i++) {
        int v = 1, *p = &v;
        sum += *p; // quiet: dangling-pointer
    }
    return sum;
}

int *current;
int global(void) { { int v = 1; current = &v; } return *current; } // expect: dangling-pointer
int global_twin(void) { int v = 1; current = &v; int r = *current; current = 0; return r; } // quiet: dangling-pointer
void left_in_global(void) { int v = 1; current = &v; } // expect: dangling-pointer
void lent_through_global(void) { int v = 1; current = &v; next(); } // quiet: dangling-pointer

static int *same(int *p) { return p; }
int *result(void) { int v = 1; return same(&v); } // expect: dangling-pointer
int result_twin(void) { int v = 1; return *same(&v); } // quiet: dangling-pointer

static int get(const int *p) { return *p; }
static void point_at_local(int **out) { int v = 1; *out = &v; }
static void point_at_global(int **out) { *out = &cell; }
int parameter(void) { int *p; { int v = 1; p = &v; } return get(p); } // expect: dangling-pointer
int parameter_twin(void) { int v = 1, *p; { p = &v; } return get(p); } // quiet: dangling-pointer
int set_by_callee(void) { int *p; point_at_local(&p); return *p; } // expect: dangling-pointer
int set_by_callee_twin(void) { int *p; point_at_global(&p); return *p; } // quiet: dangling-pointer
