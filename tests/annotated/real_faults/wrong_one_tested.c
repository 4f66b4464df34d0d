// After a second allocation the first pointer is tested again, so the second is used untested.
#include <stdlib.h>
struct plot { int *xs, *ys; };
int plot_start_slip(struct plot *p)
{
    int *xs = p->xs = malloc(8 * sizeof *xs);
    if (!xs)
        return -1;
    int *ys = p->ys = malloc(8 * sizeof *ys);
    if (!xs) // expect: constant-condition
        return -1; // expect: unreachable-code
    xs[0] = 0;
    ys[0] = 0; // expect: unchecked-allocation
    return 0;
}
int plot_start(struct plot *p)
{
    int *xs = p->xs = malloc(8 * sizeof *xs);
    if (!xs)
        return -1;
    int *ys = p->ys = malloc(8 * sizeof *ys);
    if (!ys) // quiet: constant-condition
        return -1;
    xs[0] = 0;
    ys[0] = 0; // quiet: unchecked-allocation
    return 0;
}
