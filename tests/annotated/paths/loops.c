#include <stdlib.h>
int next(void);
void sink(int);
struct node { struct node *next; int key; };

int filled_by_long_loop(void)
{
    int a[500];
    for (int i = 0; i < 500; i++)
        a[i] = next();
    return a[499]; // quiet: uninitialized
}
int set_in_a_late_round(void)
{
    int v;
    for (int i = 0; i < 500; i++)
        if (i == 400)
            v = next();
    return v; // quiet: uninitialized
}
int untouched_by_long_loop(int c)
{
    int v, sum = 0;
    if (c)
        v = 1;
    for (int i = 0; i < 500; i++)
        sum += next();
    return sum + v; // expect: uninitialized
}
int sum_never_cleared(const int *a, int n)
{
    int sum;
    for (int i = 0; i < n; i++)
        sum += a[i]; // expect: uninitialized
    return sum;
}
void previous_element(const int *a, int n)
{
    int previous;
    for (int i = 0; i < n; i++) {
        if (i > 0)
            sink(a[i] - previous); // quiet: uninitialized
        previous = a[i];
    }
}
int index_tells_if_found(const int *a, int n, int key)
{
    int i, found;
    for (i = 0; i < n; i++)
        if (a[i] == key) {
            found = a[i + 1];
            break;
        }
    return i == n ? 0 : found; // quiet: uninitialized
}
int search_may_fail(struct node *list, int key)
{
    struct node *n;
    for (n = list; n; n = n->next)
        if (n->key == key)
            break;
    return n->key; // expect: null-dereference
}
struct node *append(struct node *head, struct node *item)
{
    struct node *last = NULL;
    for (struct node *n = head; n; n = n->next)
        last = n;
    if (!head)
        return item;
    last->next = item; // quiet: null-dereference
    return head;
}
struct node *build(int n)
{
    struct node *head = NULL, **tail = &head;
    for (int i = 0; i < n; i++) {
        struct node *item = calloc(1, sizeof *item);
        if (!item)
            break;
        *tail = item;
        tail = &item->next;
    }
    return head; // quiet: memory-leak
}
void rows(int n)
{
    char **row = malloc(n * sizeof *row);
    if (!row)
        return;
    for (int i = 0; i < n; i++)
        row[i] = malloc(8);
    for (int i = 0; i < n; i++)
        free(row[i]); // quiet: uninitialized
    free(row); // quiet: memory-leak
}
void skipped_release(int n)
{
    for (int i = 0; i < n; i++) {
        char *line = malloc(80);
        if (next())
            continue; // expect: memory-leak
        free(line);
    }
}
int leaked_after_long_loop(void)
{
    int *a = malloc(500 * sizeof *a);
    if (!a)
        return 0;
    for (int i = 0; i < 500; i++)
        a[i] = i;
    return a[7]; // expect: memory-leak
}
int matrix(void)
{
    int m[8][8], sum = 0;
    for (int i = 0; i < 8; i++)
        for (int j = 0; j < 8; j++)
            m[i][j] = next();
    for (int i = 0; i < 8; i++)
        sum += m[i][7 - i]; // quiet: uninitialized
    return sum;
}
int mean_of_positives(const int *a, int n)
{
    int sum = 0, count = 0;
    for (int i = 0; i < n; i++)
        if (a[i] > 0) {
            sum += a[i];
            count++;
        }
    return sum / count; // expect: division-by-zero
}
unsigned gcd(unsigned a, unsigned b)
{
    while (b) {
        unsigned rest = a % b; // quiet: division-by-zero
        a = b;
        b = rest;
    }
    return a;
}
int retried(void)
{
    int v, tries = 0;
again:
    if (tries++ < 3 && !(v = next()))
        goto again;
    return v; // quiet: uninitialized
}
