// Each fault is hidden behind one kind of indirection, beside a correct twin.
#include <stdlib.h>

int alias(void) { char *p = malloc(4), *q = p; return q != NULL; } // expect: memory-leak
void alias_twin(void) { char *p = malloc(4), *q = p; free(q); } // quiet: memory-leak

void double_pointer(void) { char *p = malloc(4), **q = &p; *q = NULL; free(p); } // expect: memory-leak, dead-assignment
void double_pointer_twin(void) { char *p = malloc(4), **q = &p; free(*q); } // quiet: memory-leak

struct buffer { char *bytes; };
void field(void)
{
    struct buffer *b = malloc(sizeof *b);
    if (!b)
        return;
    b->bytes = malloc(4);
    free(b); // expect: memory-leak
}
void field_twin(void)
{
    struct buffer *b = malloc(sizeof *b);
    if (!b)
        return;
    b->bytes = malloc(4);
    free(b->bytes);
    free(b); // quiet: memory-leak
}

void element(void) { char *a[2] = { malloc(1), malloc(1) }; free(a[0]); } // expect: memory-leak
void element_twin(void) { char *a[2] = { malloc(1), malloc(1) }; free(a[0]); free(a[1]); } // quiet: memory-leak

union either { char *text; void *any; };
void in_union(void) { union either u; u.text = malloc(4); u.any = NULL; free(u.text); } // expect: memory-leak, dead-assignment
void in_union_twin(void) { union either u; u.text = malloc(4); free(u.any); } // quiet: memory-leak

int computed(void) { char *body = (char *)malloc(16) + 8; return *body = 1; } // expect: memory-leak, unchecked-allocation
void computed_twin(void) { char *body = (char *)malloc(16) + 8; free(body - 8); } // quiet: memory-leak

void loop(int n)
{
    char *p = NULL;
    for (int i = 0; i < n; i++)
        p = malloc(4); // expect: memory-leak
    free(p);
}
void loop_twin(int n)
{
    char *p = NULL;
    for (int i = 0; i < n; i++) {
        free(p);
        p = malloc(4); // quiet: memory-leak
    }
    free(p);
}

char *cache;
void global(void) { cache = malloc(4); cache = NULL; } // expect: memory-leak, dead-assignment
void global_twin(void) { cache = malloc(4); } // quiet: memory-leak

static char *make(void) { return malloc(4); }
static char *cached(void) { return cache = malloc(4); }
int result(void) { return make() != NULL; } // expect: memory-leak
int result_twin(void) { free(make()); return cached() != NULL; } // quiet: memory-leak

static void make_into(char **out) { *out = malloc(4); }
static void clear(char *p) { if (p) *p = 0; }
static void keep(char *p) { cache = p; }
void parameter(void) { char *p; make_into(&p); clear(p); } // expect: memory-leak
void parameter_twin(void) { char *p; make_into(&p); keep(p); } // quiet: memory-leak
