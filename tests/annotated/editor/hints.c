#include <stdlib.h>

#define LIMIT 16
struct node { int key; struct node *next; };
int low, a, b, c, d, e;
void use(const void *, int);

int *pick(int c, struct node *n) { // hint: live: c, n
    int size = 6 * 7; // hint: = 42
    int *p = c ? &low : &n->key; // hint: → {low, n->key}
    return p + size;
}

int what_the_text_says(struct node *n)
{ // hint: live: n
    int five = 5; // hint: none
    int limit = LIMIT; // hint: none
    unsigned char byte = 300; // hint: = 44
    int *p = &low; // hint: none
    int *q = p; // hint: → {low}
    struct node *next = n->next; // hint: none
    struct node *none = NULL; // hint: none
    const char *text = "text"; // hint: none
    five++; // hint: = 6
    use(q, byte), use(next, 0), use(none, 0), use(text, 0);
    return five + limit; // hint: = 22
}

void *blocks_loops_and_labels(int n)
{
    void *block = malloc(8); // hint: → {malloc at hints.c:31, NULL}
    while (n > 0) { // hint: live: n, block
        if (n-- == 5)
            goto done;
    }
done: // hint: live: block
    return block;
}

int *a_long_set_is_cut(int i)
{
    int *all[] = { &a, &b, &c, &d, &e, &low };
    int *p = all[i]; // hint: → {a, b, c, +3 more}
    return p;
}
