#include <setjmp.h>
#include <stdint.h>
#include <string.h>

int global;
int *shared;
void look(int);
void keep(void *);
void other(void);

void by_where_the_pointer_points(int c, int *outside)
{
    int x = 3, y = 3, *p = &y;
    *p = 4;
    look(x + y); // fact: x = 3; y = 4
    p = c ? &x : &y;
    *p = 5;
    look(x + y); // fact: x one of 3, 5; y one of 4, 5
    x = 3;
    *outside = 6;
    look(x); // fact: x = 3
}

void a_global_may_be_what_the_caller_passed(int *outside)
{
    global = 1;
    *outside = 2;
    int seen = global;
    other();
    look(seen + global); // fact: seen one of 1, 2; global unknown
}

void only_after_it_escapes(void)
{
    int x = 1;
    other();
    look(x); // fact: x = 1
    shared = &x;
    other();
    look(x); // fact: x unknown
}

void escaping_on_one_path_takes_later_pointees_along(int c)
{
    int x = 1, *p = 0;
    if (c)
        keep(&p);
    else
        p = &x;
    other();
    look(x); // fact: x unknown
}

void through_an_integer(void)
{
    int x = 1;
    uintptr_t address = (uintptr_t)&x;
    *(int *)(address ^ 0) = 2;
    look(x); // fact: x one of 1, 2
}

void through_a_union(void)
{
    int x = 1;
    union { int *pointer; unsigned long bits; } from = { &x }, to;
    to.bits = from.bits;
    *to.pointer = 2;
    look(x); // fact: x one of 1, 2
}

static void copy(char *to, const char *from, int count)
{
    while (count--)
        *to++ = *from++;
}

void through_a_callee_that_copies_bytes(void)
{
    int x = 1, *p = &x, *q;
    copy((char *)&q, (char *)&p, sizeof p);
    *q = 2;
    look(x); // fact: x one of 1, 2
}

void one_byte_of_it(void)
{
    int x = 256;
    *(char *)&x = 1;
    look(x); // fact: x unknown
}

void another_signedness(void)
{
    int x = -1;
    unsigned u = *(unsigned *)&x;
    look(u); // fact: u = 4294967295
}

void a_block_from_an_earlier_round(int n)
{
    int *previous = 0;
    for (int i = 0; i < n; i++) {
        int *block = __builtin_alloca(sizeof *block);
        *block = 1;
        if (previous) {
            *previous = 2;
            int ours = *block;
            look(ours); // fact: ours = 1
        }
        previous = block;
    }
}

int *find(void);

void an_unknown_pointer_is_new_in_each_round(int n)
{
    int *first = find();
    *first = 1;
    while (n--) {
        int *p = find();
        *p = 2;
        int ours = *p, theirs = *first;
        look(ours + theirs); // fact: ours = 2; theirs unknown
    }
}

volatile int ready;

void another_thread_may_have_run(void)
{
    global = 1;
    while (!ready)
        ;
    look(global); // fact: global unknown
}

jmp_buf again;

void the_second_return(void)
{
    int x = 1;
    if (setjmp(again))
        look(x); // fact: x unknown
    x = 2;
    other();
}
