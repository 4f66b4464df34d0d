// Each fault is hidden behind one kind of indirection, beside a correct twin.
#include <stddef.h>
int cell;

int alias(void) { int *p = NULL, *q = p; return *q; } // expect: null-dereference
int alias_twin(void) { int *p = &cell, *q = p; return *q; } // quiet: null-dereference

int double_pointer(void) { int *p = &cell, **q = &p; *q = NULL; return *p; } // expect: null-dereference
int double_pointer_twin(void) { int *p = NULL, **q = &p; *q = &cell; return *p; } // quiet: null-dereference

struct pair { int *x, *y; };
int field(struct pair *s) { s->x = NULL; s->y = &cell; return *s->x; } // expect: null-dereference
int field_twin(struct pair *s) { s->x = NULL; s->y = &cell; return *s->y; } // quiet: null-dereference

int element(void) { int *a[3] = { &cell, &cell }; return *a[2]; } // expect: null-dereference
int element_twin(void) { int *a[3] = { &cell, &cell }; return *a[1]; } // quiet: null-dereference

union either { int *number; char *text; };
int in_union(void) { union either u; u.text = NULL; return *u.number; } // expect: null-dereference
int in_union_twin(void) { union either u; u.text = (char *)&cell; return *u.number; } // quiet: null-dereference

int computed(void) { int *a[2] = { &cell, NULL }, i = 7; return *a[i % 2]; } // expect: null-dereference
int computed_twin(void) { int *a[2] = { &cell, NULL }, i = 8; return *a[i % 2]; } // quiet: null-dereference
int chosen(int c) { int *p = c ? &cell : NULL; return *p; } // expect: null-dereference
int chosen_twin(int c) { int *p = c ? &cell : NULL; return c ? *p : 0; } // quiet: null-dereference

struct node { struct node *next; int key; };
int loop(struct node *n)
{
    while (n)
        n = n->next;
    return n->key; // expect: null-dereference
}
int loop_twin(struct node *n)
{
    while (n->next)
        n = n->next;
    return n->key; // quiet: null-dereference
}

int *current;
static int read_current(void) { return *current; }
static void reset(void) { current = NULL; }
int global(void) { reset(); return *current; } // expect: null-dereference
int global_twin(void) { reset(); current = &cell; return *current; } // quiet: null-dereference
int global_in_callee(void) { current = NULL; return read_current(); } // expect: null-dereference
int global_in_callee_twin(void) { current = &cell; return read_current(); } // quiet: null-dereference

static int *pick(int c) { return c ? &cell : NULL; }
int result(void) { return *pick(0); } // expect: null-dereference
int result_twin(void) { return *pick(1); } // quiet: null-dereference
int result_unchecked(int c) { return *pick(c); } // expect: null-dereference
int result_checked(int c) { int *p = pick(c); return p ? *p : 0; } // quiet: null-dereference

static int get(const int *p) { return *p; }
static int get_deeper(const int *p) { return get(p) + 1; }
static int get_if(const int *p, int wanted) { return wanted ? *p : 0; }
static int get_safely(const int *p) { return p ? *p : 0; }
int parameter(void) { return get_deeper(NULL); } // expect: null-dereference
int parameter_twin(void) { return get_safely(NULL); } // quiet: null-dereference
int parameter_wanted(void) { return get_if(NULL, 1); } // expect: null-dereference
int parameter_unwanted(void) { return get_if(NULL, 0); } // quiet: null-dereference
