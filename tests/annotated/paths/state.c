// Faults that depend on what memory holds, and invariants that no single function shows.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int next(void);
void note(void);
void show(const int *);
void show_all(const int *, int);
struct entry { struct entry *next; const char *key; int value; };
struct table { struct entry *first; struct entry *all; size_t size; int kind, failed; };
void *table_allocate(struct table *, size_t);
void table_remove(struct entry *);

static struct entry *find(struct table *t, const char *key)
{
    for (struct entry *e = t->first; e; e = e->next)
        if (strcmp(e->key, key) == 0)
            return e;
    return NULL;
}
int any_key(struct table *t, const char *key) { return find(t, key)->value; } // expect: null-dereference
int own_key(struct table *t) { return find(t, t->all->key)->value; } // quiet: null-dereference

static int lookup(const struct table *t, int *out)
{
    if (!t->size)
        return -1;
    *out = t->first->value;
    return 0;
}
int failure_ignored(const struct table *t) { int v; lookup(t, &v); return v; } // expect: uninitialized
int failure_excluded(const struct table *t) { int v; if (!t->size) return 0; lookup(t, &v); return v; } // quiet: uninitialized

int two_kinds_of_three(const struct table *t)
{
    int width;
    if (t->kind == 1)
        width = 4;
    else if (t->kind == 2)
        width = 8;
    return width; // expect: uninitialized
}
int empty_table(const struct table *t)
{
    int sum = 0, count = 0;
    for (const struct entry *e = t->first; e; e = e->next) {
        sum += e->value;
        count++;
    }
    return sum / count; // expect: division-by-zero
}
int caller_chooses(const struct table *t, int verbose)
{
    const struct entry *e = NULL;
    if (t->size)
        e = t->first;
    return verbose ? e->value : 0; // expect: null-dereference
}
int fields_may_agree(const struct table *t)
{
    const struct entry *e = NULL;
    if (t->size)
        e = t->first;
    return t->kind ? e->value : 0; // quiet: null-dereference
}

static struct entry *entry_new(struct table *t)
{
    struct entry *e = table_allocate(t, sizeof *e);
    if (!e)
        return NULL;
    e->value = 0;
    return e;
}
int failure_kept_in_a_flag(struct table *t) { struct entry *e = entry_new(t); return t->failed ? 0 : e->value; } // quiet: null-dereference

#define AT(t, i) ((i) < (t)->size ? &(t)->all[i] : NULL)
int checked_accessor(struct table *t, size_t i) { struct entry *e = AT(t, i); return e->value; } // quiet: null-dereference
int element_tested(struct table *t)
{
    int sum = 0;
    for (size_t i = 0; i < t->size; i++) {
        struct entry *e = t->all + i;
        if (e)
            sum += e->value; // quiet: null-dereference
    }
    return sum;
}
void removed_by_unknown_code(struct table *t)
{
    for (struct entry *e; (e = t->first);) {
        table_remove(e); // quiet: use-after-free
        free(e); // quiet: double-free
    }
}

void shown_unset(void) { int v; show(&v); } // expect: uninitialized
void shown_empty(void) { int a[4]; show_all(a, 0); } // quiet: uninitialized
void field_only_mentioned(void) { struct entry e; (void)(&e)->value; } // quiet: uninitialized
