// Each finding walks its path, into callees too.
#include <stdlib.h>
int next(void);

static int get(const int *p)
{
    return *p; // note: dereferenced here
}
int null_into_callee(int *given, int c)
{
    int *p = NULL; // note: `p` is null here
    if (c) // note: this condition is false
        p = given;
    return get(p); // expect: null-dereference // note: passed to `get` here
}

static void drop(int *p)
{
    free(p); // note: freed here
}
int freed_in_callee(int *p)
{
    drop(p); // note: `drop` frees it
    return *p; // expect: use-after-free // note: used here
}

int unset_in_one_case(int k)
{
    int v; // note: `v` is declared here without a value
    switch (k) { // note: no case matches
    case 1:
        v = next();
    }
    return v; // expect: uninitialized // note: read here
}
