// A pointer is followed in an initialiser and tested for null only afterwards.
#include <stddef.h>
struct tile { int depth; };
int faulty(const struct tile *tile)
{
    int depth = tile->depth;
    if (tile == NULL) // expect: late-null-check
        return 0; // expect: unreachable-code
    return depth + 1;
}
int correct(const struct tile *tile)
{
    if (tile == NULL) // quiet: late-null-check
        return 0;
    return tile->depth + 1;
}
