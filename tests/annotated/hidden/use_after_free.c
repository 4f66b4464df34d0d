// Each fault is hidden behind one kind of indirection, beside a correct twin.
#include <stdlib.h>

int alias(int *p) { int *q = p; free(p); return *q; } // expect: use-after-free
int alias_twin(int *p, int *other) { int *q = other; free(p); return *q; } // quiet: use-after-free

int double_pointer(int *p) { int **q = &p; free(*q); return *p; } // expect: use-after-free
int double_pointer_twin(int *p, int *other) { int **q = &p; free(*q); *q = other; return *p; } // quiet: use-after-free

struct pair { int *x, *y; };
int field(struct pair *s) { free(s->x); return *s->x; } // expect: use-after-free
int field_twin(struct pair *s) { free(s->x); return *s->y; } // quiet: use-after-free

int element(int **a) { free(a[1]); return *a[1]; } // expect: use-after-free
int element_twin(int **a) { free(a[1]); return *a[0]; } // quiet: use-after-free
int any_element(int **a, int i) { free(a[i]); return *a[i]; } // expect: use-after-free
int any_element_twin(int **a, int i) { free(a[i]); return *a[i + 1]; } // quiet: use-after-free

union either { int *number; void *any; };
int in_union(union either *u) { free(u->any); return *u->number; } // expect: use-after-free
int in_union_twin(union either *u, int *p) { free(u->any); u->any = p; return *u->number; } // quiet: use-after-free

int computed(int *p, int n) { int *end = p + n; free(p); return end[-1]; } // expect: use-after-free
int computed_twin(int *p, int n) { int last = (p + n)[-1]; free(p); return last; } // quiet: use-after-free

struct node { struct node *next; };
void loop(struct node *n)
{
    for (; n; n = n->next) // expect: use-after-free
        free(n);
}
void loop_twin(struct node *n)
{
    for (struct node *next; n; n = next) { // quiet: use-after-free
        next = n->next;
        free(n);
    }
}

int *cache;
static void flush(void) { free(cache); }
int global(void) { flush(); return *cache; } // expect: use-after-free
int global_twin(int *p) { flush(); cache = p; return *cache; } // quiet: use-after-free

static int *spent(int *p) { free(p); return p; }
static int *replaced(int *p, int *other) { free(p); return other; }
int result(int *p) { return *spent(p); } // expect: use-after-free
int result_twin(int *p, int *other) { return *replaced(p, other); } // quiet: use-after-free

static int get(const int *p) { return *p; }
static void drop_if(int *p, int owned) { if (owned) free(p); }
int parameter(int *p) { free(p); return get(p); } // expect: use-after-free
int parameter_twin(int *p) { int v = get(p); free(p); return v; } // quiet: use-after-free
int freed_by_callee(int *p) { drop_if(p, 1); return *p; } // expect: use-after-free
int kept_by_callee(int *p) { drop_if(p, 0); return *p; } // quiet: use-after-free
