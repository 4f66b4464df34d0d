#include <stdlib.h>
#include <string.h>

struct node { int key; struct node *next; };
struct pair { int *first, *second; };
int low, high;
int unknown(void);
void use(const void *);
void look(int);

void may_and_must(int c, struct node *n)
{
    int *p = &low;
    use(p); // fact: p => low
    if (c)
        p = &n->key;
    use(p); // fact: p -> low, n->key
    p = NULL;
    use(p); // fact: p => NULL
    use(n); // fact: n => *n
}

void a_branch_narrows(int c)
{
    int *p = c ? &low : NULL;
    if (p)
        use(p); // fact: p => low
    else
        use(p); // fact: p => NULL
    int *q = c ? &low : &high;
    if (q != &low)
        use(q); // fact: q => high
}

void strong_and_weak(int c)
{
    int *a = &low, *b = &low, **one = &a, **either = c ? &a : &b;
    *one = &high;
    look(*a); // fact: a => high
    *either = NULL;
    look(a == b); // fact: a -> high, NULL; b -> low, NULL
}

void fields(void)
{
    struct pair s = { &low }, t;
    int *p = s.second;
    use(p); // fact: p => NULL
    t = s;
    p = t.first;
    use(p); // fact: p => low
    int **field = &t.first;
    struct pair *whole = &t;
    look(field == &whole->second); // fact: field => t.first; whole => t
}

void arrays(int i)
{
    int buf[8], *table[2] = { &low, &high };
    int *p = buf + 3;
    use(p); // fact: p => buf[3]
    p += i;
    use(p); // fact: p -> buf[*]
    p = table[1];
    use(p); // fact: p => high
    p = table[i];
    use(p); // fact: p -> high, low
    for (p = buf; p < buf + 8; p++)
        *p = 0; // fact: p -> buf[*]
    use(buf);
}

void the_enclosing_struct(void)
{
    struct node n;
    struct node **link = &n.next;
    struct node *back = (struct node *)((char *)link - __builtin_offsetof(struct node, next));
    use(back); // fact: back => n
}

struct node *heap(int count)
{
    struct node *first = malloc(sizeof *first);
    if (!first) // fact: first -> malloc at points_to.c:83, NULL
        abort();
    first->next = first; // fact: first => malloc at points_to.c:83
    while (count--) {
        struct node *n = malloc(sizeof *n);
        if (!n)
            abort();
        n->key = 7; // fact: n -> malloc at points_to.c:88
        int key = n->key;
        look(key); // fact: key = 7
        n->next = first;
        first = n;
    }
    return first;
}

void what_the_caller_passed_may_overlap(struct pair *a, struct pair *b)
{
    int *before = b->first;
    a->first = &low;
    b->first = &high;
    int *after = a->first;
    look(before == after); // fact: before => *b->first; after -> high, low
}

void an_unknown_call_changes_what_has_escaped(void)
{
    int *kept = &low, *given = &low;
    use(&given);
    look(kept == given); // fact: kept => low; given -> unknown
}

void bytes_are_copied(void)
{
    struct pair s = { &low, &high }, t;
    memcpy(&t, &s, sizeof t);
    int *p = t.second;
    use(p); // fact: p => high
    memset(&t, 0, sizeof t);
    p = t.second;
    use(p); // fact: p => NULL
}

void functions_and_strings(int c)
{
    int (*call)(void) = unknown;
    const char *text = c ? "yes" : "no";
    look(call()); // fact: call => unknown
    use(text); // fact: text -> "no", "yes"
}
