// Each fault is hidden behind one kind of indirection, beside a correct twin.
#include <stdlib.h>

void alias(int *p) { int *q = p; free(p); free(q); } // expect: double-free
void alias_twin(int *p, int *other) { int *q = other; free(p); free(q); } // quiet: double-free

void double_pointer(int *p) { int **q = &p; free(*q); free(p); } // expect: double-free
void double_pointer_twin(int *p) { int **q = &p; free(*q); *q = NULL; free(p); } // quiet: double-free

struct pair { int *x, *y; };
void field(struct pair *s) { s->y = s->x; free(s->x); free(s->y); } // expect: double-free
void field_twin(struct pair *s) { free(s->x); free(s->y); } // quiet: double-free

void element(int *p) { int *a[2] = { p, p }; free(a[0]); free(a[1]); } // expect: double-free
void element_twin(int *p) { int *a[2] = { p }; free(a[0]); free(a[1]); } // quiet: double-free

union either { int *number; char *text; };
void in_union(union either *u) { free(u->number); free(u->text); } // expect: double-free
void in_union_twin(union either *u) { free(u->number); u->number = NULL; free(u->text); } // quiet: double-free

void computed(char *p) { char *body = p + 8; free(p); free(body - 8); } // expect: double-free
void computed_twin(char *p) { char *body = p + 8; free(body - 8); } // quiet: double-free

void loop(int *p, int n)
{
    for (int i = 0; i < n; i++)
        free(p); // expect: double-free
}
void loop_twin(int **a, int n)
{
    for (int i = 0; i < n; i++)
        free(a[i]); // quiet: double-free
}

int *cache;
static void flush(void) { free(cache); }
static void flush_and_clear(void) { free(cache); cache = NULL; }
void global(void) { flush(); flush(); } // expect: double-free
void global_twin(void) { flush_and_clear(); flush_and_clear(); } // quiet: double-free

static int *same(int *p) { return p; }
static int *cleared(int *p) { free(p); return NULL; }
void result(int *p) { free(same(p)); free(p); } // expect: double-free
void result_twin(int *p) { p = cleared(p); free(p); } // quiet: double-free

static void drop(int *p) { if (p) free(p); }
static void drop_and_clear(int **p) { free(*p); *p = NULL; }
void parameter(int *p) { free(p); drop(p); } // expect: double-free
void parameter_twin(int *p) { drop_and_clear(&p); drop(p); } // quiet: double-free
