#include <stdlib.h>

#define TWICE(x) (look(x), look(x))
struct node { int key; struct node *next; };
int low, counter;
int next(void);
void look(int);

int pointers(int c, struct node *n)
//                               ^ hover: n points to the caller's struct node.
{
    int *p = &low, *same = p, *other = c ? &low : &n->key;
    look(*p + *other);
    //    ^ hover: p must point to low
    //    ^ hover: Must alias same. May alias other.
    //         ^ hover: other may point to low or n->key
    p = &n->key;
//  ^ hover: p must point to n->key (as on entry) after this
//  ^ hover: Before, p must point to low
    return *p + *same;
}

int fields_and_dereferences(void)
{
    struct node last = { 7, NULL }, first = { 1, &last }, *n = &first;
    int *key = &n->next->key;
    //             ^ hover: n->next must point to last
    return *key;
    //     ^ hover: *key is 7
}

int integers(int n)
{
    int size = n ? 2 : 4, byte = n & 255;
    look(size);
    //   ^ hover: size is one of 2, 4
    //   ^ hover: Comes from line 34.
    //   ^ hover: Not live after this
    look(byte);
    //   ^ hover: byte is in 0 to 255
    //   ^ hover: Live: next read at line 43
    if (n)
        TWICE(byte + n);
        //           ^ hover: n is non-zero
    look(n);
    //   ^ hover: Live on every path
    //   ^ hover: n comes from the caller
    return n;
}

int expressions(int a, int b)
{
    int sum = a + b;
    look(a);
    //   ^ hover: Available: a + b in sum
    //   ^ hover: Very busy: a * b
    return sum ^ a * b;
}

int nothing_to_say(void)
{
    return counter + next();
    //     ^ hover: none
    //               ^ hover: none
//  ^ hover: none
}

static int count(struct node *n, int *out)
//         ^ hover: May write *out and counter.
//         ^ hover: May read counter and n->key.
//         ^ hover: Its result is one of 0, 1.
{
    *out = n->key;
    if (counter++)
        return 1;
    return 0;
}

static void drop(struct node *n) { free(n); }

void calls(struct node *n)
{
    count(n, &low);
//  ^ hover: count has side effects
    drop(n);
//  ^ hover: May free *n.
}
