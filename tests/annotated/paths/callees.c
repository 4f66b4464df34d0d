#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int next(void);
int fail(void);
void note(void);
void fill(int *);
struct session { struct session *peer; int state; int *slot; };
void connect_session(struct session *);

static int parse(int digit, int *out)
{
    if (digit < '0' || digit > '9')
        return -1;
    *out = digit - '0';
    return 0;
}
int status_checked(int c) { int v; return parse(c, &v) ? 0 : v; } // quiet: uninitialized
int status_ignored(int c) { int v; parse(c, &v); return v; } // expect: uninitialized
int status_only_logged(int c) { int v; if (parse(c, &v)) note(); return v; } // expect: uninitialized
int cannot_fail(void) { int v; parse('7', &v); return v; } // quiet: uninitialized

static int fetch(int *out)
{
    if (next() < 0)
        return -errno;
    *out = 1;
    return 0;
}
int error_code_is_not_zero(void) { int v; return fetch(&v) ? 0 : v; } // quiet: uninitialized
int own_error_code(int bad)
{
    int v, status = 0;
    if (bad)
        status = fail();
    else
        v = next();
    return status ? status : v; // quiet: uninitialized
}

static int state_of(const struct session *s) { return s ? s->state : 0; }
int callee_is_defensive(struct session *s) { return state_of(s) + s->state; } // quiet: null-dereference
static void require(int holds) { if (!holds) abort(); }
int callee_asserts(int *p, int n) { if (!p) note(); require(p && n); return *p / n; } // quiet: null-dereference
static int is_empty(const struct session *s) { return s->slot == NULL; }
int callee_tests(struct session *s) { return is_empty(s) ? 0 : *s->slot; } // quiet: null-dereference
int callee_tests_wrongly(struct session *s) { return is_empty(s) ? *s->slot : 0; } // expect: null-dereference

int unknown_writes(void) { int v; fill(&v); return v; } // quiet: uninitialized
int unknown_connects(struct session *s) { if (!s->peer) connect_session(s); return s->peer->state; } // quiet: null-dereference
int unknown_may_alias(struct session *s, struct session *t) { s->slot = NULL; connect_session(t); return *s->slot; } // quiet: null-dereference

static int through(int (*get)(const int *), const int *p) { return get(p); }
static int get(const int *p) { return *p; }
int known_pointer(void) { int (*f)(const int *) = get; return f(NULL); } // expect: null-dereference
int null_function(const int *p) { return through(NULL, p); } // expect: null-dereference

static int depth(const struct session *s) { return s ? 1 + depth(s->peer) : 0; }
int recursive(void) { return depth(NULL); } // quiet: null-dereference

size_t library_needs_pointer(int c) { return strlen(c ? "a" : NULL); } // expect: null-dereference
void nothing_to_copy(char *to, const char *from, size_t n) { if (from || !n) memcpy(to, from, n); } // quiet: null-dereference
void appended_to_garbage(void) { char line[8]; strcat(line, "a"); puts(line); } // expect: uninitialized
void copied_first(void) { char line[8]; strcpy(line, "a"); strcat(line, "b"); puts(line); } // quiet: uninitialized
int scanned(const char *s) { int a, b; return sscanf(s, "%d %d", &a, &b) == 2 ? a + b : 0; } // quiet: uninitialized
int parsed_end(const char *s) { char *end; strtol(s, &end, 10); return *end; } // quiet: uninitialized
void search_unchecked(char *s) { *strchr(s, '=') = 0; } // quiet: null-dereference
void search_only_logged(char *s) { char *at = strchr(s, '='); if (!at) note(); *at = 0; } // expect: null-dereference
int *allocation_unchecked(void) { int *p = malloc(4); *p = 1; return p; } // expect: unchecked-allocation
int *allocation_only_logged(void) { int *p = malloc(4); if (!p) note(); *p = 1; return p; } // expect: null-dereference
int fresh_block(void) { int *p = malloc(4); if (!p) return 0; int v = *p; free(p); return v; } // expect: uninitialized
int zeroed_block(void) { int *p = calloc(1, 4); if (!p) return 0; int v = *p; free(p); return v; } // quiet: uninitialized
void closed_though_absent(const char *name)
{
    FILE *f = fopen(name, "r");
    if (f)
        fgetc(f);
    fclose(f); // expect: null-dereference
}

int one_cause_one_finding(void)
{
    int v;
    int a = v + 1; // expect: uninitialized
    return a + v; // quiet: uninitialized
}

int *obtain(size_t);
static int *room_for(size_t size) { return size == 0 ? NULL : obtain(size); }
void size_is_the_callers_business(size_t size) { *room_for(size) = 1; } // quiet: null-dereference
void size_is_zero(void) { *room_for(0) = 1; } // expect: null-dereference

#ifndef HAVE_SESSIONS
static struct session *current_session(void) { return NULL; }
#endif
int feature_is_configured_away(void) { return current_session()->state; } // quiet: null-dereference
int compared_with_the_one_before(struct session *s)
{
    struct session *before = NULL;
    if (s != before)
        note();
    return s->state; // quiet: null-dereference
}

struct shelf { size_t count; char items[8]; };
size_t shelf_size(const struct shelf *);
static const char *item_at(const struct shelf *s, size_t i) { return i < s->count ? &s->items[i] : NULL; }
char any_item(const struct shelf *s, size_t i) { return *item_at(s, i); } // expect: null-dereference
int counted_items(const struct shelf *s)
{
    int sum = 0;
    for (size_t i = 0; i < shelf_size(s); i++)
        sum += *item_at(s, i); // quiet: null-dereference
    return sum;
}

struct list { size_t count; struct session **all; int flags; void *order; };
void sort_all(void *, size_t, void *);
static void sort(struct list *l)
{
    if ((l->flags & 1) || !l->order)
        return;
    if (l->count > 1)
        sort_all(l->all, l->count, l->order);
    l->flags |= 1;
}
static size_t length(struct list *l) { if (!l) { note(); return -1; } return l->count; }
static struct session *nth(struct list *l, size_t i)
{
    if (!l) { note(); return NULL; }
    sort(l);
    return i < l->count ? l->all[i] : NULL;
}
static int *state_in(struct session *s) { if (!s) { note(); return NULL; } return &s->state; }
int two_defensive_callees(struct list *l)
{
    int sum = 0;
    for (size_t i = 0; i < length(l); i++)
        sum += nth(l, i)->state; // quiet: null-dereference
    return sum;
}
static int guess_passed_on(struct list *l, size_t i) { return *state_in(nth(l, i)); } // quiet: null-dereference
int null_passed_on(void) { return *state_in(NULL); } // expect: null-dereference
int null_list(void) { return nth(NULL, 0)->state; } // expect: null-dereference
