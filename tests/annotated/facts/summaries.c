#include <stdlib.h>

struct node { int key; struct node *next; };
int counter, table[4];
void look(int);
void use(const void *);
void other(void);

static int answer(void) { return 42; }
static void set(int *p) { *p = 4; }
static void maybe_set(int *p, int c) { if (c) *p = 4; }
static int get(const int *p) { return *p; }
static int *same(int *p) { return p; }
static int *slot(void) { return &table[2]; }
static void link_to(struct node *a, struct node *b) { a->next = b; }
static void swap(int **a, int **b) { int *t = *a; *a = *b; *b = t; }
static void hand_over(int *p) { use(p); }
static void set_far(struct node *n) { other(); n->next->key = 9; }
static void set_both(int *a, int *b) { *a = 1; *b = 2; }

static struct node *make(void)
{
    struct node *n = malloc(sizeof *n);
    if (!n)
        abort();
    n->key = 5;
    n->next = NULL;
    return n;
}

void results(void)
{
    int x, n = answer(), *p = same(&x), *q = slot();
    look(n); // fact: n = 42
    look(p == NULL + (q - table)); // fact: p => x; q => table[2]
}

void writes(int c)
{
    int x = 3, y = 3, z = 3;
    counter = 1;
    set(&x);
    maybe_set(&y, c);
    get(&z);
    look(x + y + z + counter); // fact: x = 4; y unknown; z = 3; counter = 1
}

void arguments_that_overlap(void)
{
    int x;
    set_both(&x, &x);
    look(x); // fact: x = 2
}

void pointers(void)
{
    struct node a, b;
    link_to(&a, &b);
    struct node *n = a.next;
    use(n); // fact: n => b
}

void escapes(void)
{
    int x = 1;
    hand_over(&x);
    x = 2;
    other();
    look(x); // fact: x unknown
}

void a_pointer_that_the_callee_lost_track_of(void)
{
    struct node far = { 1, NULL }, near = { 2, &far };
    set_far(&near);
    int far_key = far.key, near_key = near.key;
    look(far_key + near_key); // fact: far_key unknown; near_key = 2
}

void each_call_allocates(void)
{
    struct node *a = make(), *b = make();
    b->key = 6; // fact: b => make at summaries.c:82
    int key = a->key;
    look(key); // fact: key = 5
    free(a);
    free(b);
}

static int depth(struct node *n) { counter++; return n ? 1 + depth(n->next) : 0; }

void recursion(struct node *n)
{
    counter = 0;
    depth(n);
    look(counter); // fact: counter unknown
}

static int one(void) { return 1; }
static int two(void) { return 2; }

void through_a_pointer(int c)
{
    int (*pick)(void) = c ? one : two;
    int n = pick();
    look(n); // fact: n one of 1, 2
}
