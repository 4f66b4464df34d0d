/* cargo run --release -- annotate examples/demo.c */
#include <stdlib.h>

struct node { int key; struct node *next; };
static int low;

int *pick(int c, struct node *n) {
    int size = 6 * 7;
    int *p = c ? &low : &n->key;
    *p = size;
    return p;
}

int through_a_pointer(int c) {
    int x, y = 1;
    int *p = &x, **pp = &p;
    x = c + 3;
    **pp = 4;
    int sum = x + y;
    return sum;
}

int total(struct node *list, int keep) {
    int sum = 0;
    struct node *copy = malloc(sizeof *copy);
    if (!copy)
        return -1;
    for (struct node *n = list; n; n = n->next)
        sum += n->key;
    copy->key = sum;
    if (!keep)
        free(copy);
    sum = copy->key;
    free(copy);
    return sum;
}
