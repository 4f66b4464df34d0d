// The default hover, with this file as the whole program.
#include <stdlib.h>

struct table { int size; struct table *parent; };
struct cause { int code; };
struct table *lookup(int key);
void look(int);
int low, high;

static struct table *current;

static void make(void)
{
    current = calloc(1, sizeof *current);
}

static int size_of(struct table *t)
//                               ^ answer: t may point to a struct table from make (answers.c:14). May be NULL. / Passed by main.
{
    if (!t)
        return 0;
    return t->size;
    //     ^ answer: t points to a struct table from make (answers.c:14). Not null. / Passed by main.
    //     ^ steps: 14 the memory is allocated; 14 it is assigned; 90 it is passed to `size_of` as `t`
}

static void report(struct cause *why)
{
    look(why->code);
    //   ^ answer: why may point to cause in closing, reading or writing. Not null. / Passed by reading and 2 others.
    //   ^ why: cause in closing, cause in reading, cause in writing
}

static void reading(void) { struct cause cause = { 1 }; report(&cause); }
static void writing(void) { struct cause cause = { 2 }; report(&cause); }
static void closing(void) { struct cause cause = { 3 }; report(&cause); }

static void count(int *p, const char *text)
{
    look(*p + *text);
    //    ^ answer: p may point to a or b in many, or 6 other variables. Not null. / Passed by many.
    //    ^ why: a, b
    //         ^ answer: text may point to "a", "b", "c" or 5 other strings. Not null. / Passed by many.
}

static void many(void)
{
    int a = 0, b = 0, c = 0, d = 0, e = 0, f = 0;
    count(&a, "a"), count(&b, "b"), count(&c, "c"), count(&d, "d"), count(&e, "e");
    count(&f, "f"), count(&low, "g"), count(&high, "h");
}

static void outside(unsigned long bits)
{
    struct table *found = lookup(1), *copy = found;
    look(copy->size);
    //   ^ answer: copy is the result of lookup(), which is outside the project.
    struct table *parent = found->parent;
    look(parent->size);
    //   ^ answer: parent is read from found->parent. / The trail ends at parent = found->parent (answers.c:58), which reads memory that may hold any address.
    int *port = (int *)bits;
    look(*port);
    //    ^ answer: port is made from an integer, which may be any address.
}

static void spilled(int *p)
{
    int first = 1;
    int **at = &p;
    look(**at + *p + first);
    //           ^ steps: 89 it is passed to `spilled` as `p`; 70 it is read from memory
}

static void stores(int c)
{
    int *p = &low;
    //   ^ answer: p must point to low after this. / Not live after this: no path reads the value again.
    p = c ? &high : NULL;
//  ^ answer: p may point to high after this. May be NULL.
    int n = c ? 2 : 4;
    look(p ? n : 0);
    //       ^ answer: n is one of 2, 4 / Comes from line 80.
}

int main(int argc, char **argv)
//                        ^ answer: argv points to the caller's memory. / argv is not live: no path reads it.
{
    make();
    reading(), writing(), closing(), many(), outside(argc), spilled(&low), stores(argc);
    return size_of(current);
}
