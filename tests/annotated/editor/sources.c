// The lines that a hover gives for where a value comes from, and where it is next read.

#include <stddef.h>

#define SHOW_TOTAL() use(total)
int low, fill(int *);
void use(int), keep(int *), poll_all(void);

int a_test_rules_out_the_null(int c)
{
    int *p = NULL;
    if (c)
        p = &low;
    if (p)
        return *p;
        //      ^ hover: Comes from line 13.
    return 0;
}

int a_call_may_set_it(void)
{
    int n;
    if (fill(&n))
        return 0;
    return n;
    //     ^ hover: n comes from line 23, if that sets it.
}

int one_path_does_not_set_it(int c)
{
    int n;
    if (c)
        n = c;
    return n; // expect: uninitialized
    //     ^ hover: Comes from line 33, or may never have been set.
}

void reads_that_do_not_name_it(int c)
{
    int total = c, *p = &total;
    //  ^ hover: next read at line 42 (as *p)
    use(*p);
    total = c + 1;
//  ^ hover: next read at line 45 (in SHOW_TOTAL)
    SHOW_TOTAL();
    keep(p);
    total = c + 2;
//  ^ hover: next read at line 49 (perhaps by poll_all)
    poll_all();
    total = c + 3;
//  ^ hover: next read at line 53.
    use(c +
        total);
}
