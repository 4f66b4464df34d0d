/* error(3): a non-zero status ends the process. */
#include <errno.h>
#include <error.h>
#include <stdio.h>
#include <stdlib.h>
int first(const char *name)
{
    FILE *in = fopen(name, "r");
    if (!in)
        error(EXIT_FAILURE, errno, "%s", name);
    return fgetc(in); // expect: resource-leak // quiet: null-dereference
}
int pick(int kind)
{
    int size;
    if (kind)
        size = 1;
    else
        error_at_line(1, 0, "in", 1, "no kind");
    return size; // quiet: uninitialized
}
void finish(char *text, int failed)
{
    if (failed) {
        free(text);
        error(1, 0, "failed");
    }
    free(text); // quiet: double-free
}
int goes_on(int *p)
{
    if (!p)
        error(0, 0, "only a warning");
    return *p; // expect: null-dereference
}
