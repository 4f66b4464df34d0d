// Correct code of kinds that analysers are known to flag, and faulty code beside it.
#define _GNU_SOURCE
#include <pthread.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
int next(void);
void sink(int);

struct link { struct link *next, *previous; };
struct task { int id; struct link link; };
#define TASK(at) ((struct task *)((char *)(at) - offsetof(struct task, link)))
static void insert(struct link *head, struct link *item)
{
    item->next = head->next;
    item->previous = head;
    head->next->previous = item;
    head->next = item;
}
static void unlink_item(struct link *item)
{
    item->previous->next = item->next;
    item->next->previous = item->previous;
}
void enqueue(struct link *head)
{
    struct task *t = malloc(sizeof *t);
    if (t)
        insert(head, &t->link);
} // quiet: memory-leak
void drain(struct link *head)
{
    while (head->next != head) {
        struct link *first = head->next;
        unlink_item(first); // quiet: use-after-free
        free(TASK(first)); // quiet: double-free
    }
}
void drain_unsafely(struct link *head)
{
    for (struct link *at = head->next; at != head; at = at->next) // expect: use-after-free
        free(TASK(at));
}
size_t old_offsetof(void) { return (size_t)&((struct task *)0)->link; } // quiet: null-dereference
void crash_on_purpose(void) { *(volatile int *)0 = 0; } // quiet: null-dereference

struct text { size_t length; char bytes[]; };
char *with_header(const char *s)
{
    struct text *t = malloc(sizeof *t + strlen(s) + 1);
    if (!t)
        return NULL;
    t->length = strlen(s);
    return strcpy(t->bytes, s); // quiet: memory-leak
}

int sum(int n, ...)
{
    va_list arguments, copy;
    va_start(arguments, n); // quiet: uninitialized
    va_copy(copy, arguments); // quiet: uninitialized
    int total = va_arg(copy, int); // quiet: uninitialized
    va_end(copy);
    va_end(arguments);
    return total;
}
static void set_all(int n, ...)
{
    va_list arguments;
    va_start(arguments, n);
    while (n--)
        *va_arg(arguments, int *) = 0;
    va_end(arguments);
}
int set_through_ellipsis(void) { int a, b; set_all(2, &a, &b); return a + b; } // quiet: uninitialized

void *worker(void *);
void handed_to_thread(void) { pthread_t id; pthread_create(&id, NULL, worker, malloc(4)); pthread_detach(id); } // quiet: memory-leak
int first_byte(FILE *f)
{
    char *line = NULL;
    size_t size = 0;
    int byte = getline(&line, &size, f) > 0 ? line[0] : -1; // quiet: null-dereference
    free(line);
    return byte;
}
int formatted(int n) { char *s; if (asprintf(&s, "%d", n) < 0) return 0; n = *s; free(s); return n; } // quiet: uninitialized
int measured(int n) { return snprintf(NULL, 0, "%d", n); } // quiet: null-dereference
int on_the_stack(size_t n) { char *p = __builtin_alloca(n); return p[0] = 1; } // quiet: memory-leak
int variable_length(int n) { int a[n]; memset(a, 0, sizeof a); return a[0]; } // quiet: uninitialized
int variable_length_unset(int n) { int a[n]; return a[0]; } // expect: uninitialized

int literal_in_block(int c) { int *p = NULL; if (c) { p = (int[]){ 1, 2 }; } return p ? *p : 0; } // expect: dangling-pointer
int literal_in_function(void) { int *p = (int[]){ 1, 2 }; return *p; } // quiet: dangling-pointer
ptrdiff_t distance_only(void) { char a[4] = "abc", *end = a + 3; return end - a; } // quiet: dangling-pointer

int promised(int k)
{
    int v;
    if (k == 0)
        v = next();
    else if (k == 1)
        v = 2;
    else
        __builtin_unreachable();
    return v; // quiet: uninitialized
}
int silenced(void) { int v = v; (void)v; return 0; } // quiet: uninitialized
struct flags { unsigned a : 1, b : 1; };
unsigned one_bit(void) { struct flags f; f.a = 1; return f.a; } // quiet: uninitialized
unsigned other_bit(void) { struct flags f; f.a = 1; return f.a & f.b; } // expect: uninitialized
unsigned bytewise(void) { unsigned v; char *p = (char *)&v; p[0] = p[1] = p[2] = p[3] = 0; return v; } // quiet: uninitialized
double real(int c) { double d; if (c) d = 1; return d; } // expect: uninitialized
void take(struct task);
void passed_whole(void) { struct task t; take(t); } // expect: uninitialized
void passed_in_part(void) { struct task t; t.id = 1; take(t); } // quiet: uninitialized
int wrong_size(void) { struct task t; memset(&t, 0, sizeof &t); return t.link.next != NULL; } // expect: uninitialized
int cleared_pointer(void) { struct task t; memset(&t, 0, sizeof t); return t.link.next->next != NULL; } // expect: null-dereference
int swapped(int a, int b) { if (!b) { int t = a; a = b; b = t; } return b ? a / b : 0; } // quiet: division-by-zero
int at_least_one(int total, int n) { return total / (n > 0 ? n : 1); } // quiet: division-by-zero
int guard_misses_zero(int total, int n) { if (n < 0) return 0; if (n == 0) sink(0); return total / n; } // expect: division-by-zero
int truncated(int total) { return total / (1 / 2); } // expect: division-by-zero

#define NAME_OF(t) ((t) ? (t)->id : -1)
int macro_is_defensive(struct task *t) { sink(NAME_OF(t)); return t->id; } // quiet: null-dereference
