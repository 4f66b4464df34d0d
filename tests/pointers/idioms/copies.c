#include <stdlib.h>
#include <string.h>
struct pair { int *first; long count; int *second; };
static int a, b, c;

static struct pair flipped(struct pair in) {
    struct pair out = {in.second, 0, in.first};
    return out;
}

static void copy_bytes(void *to, const void *from, size_t size) {
    char *d = to;
    const char *s = from;
    while (size--) *d++ = *s++;
}

int main(int argc, char **argv) {
    struct pair x = {&a, 1, &b}, y, z;
    y = x;
    memcpy(&z, &y, sizeof z);
    int *p = z.second;
    *p = 1; // p: inclusion {b}
    int *q = flipped(z).second;
    *q = 1; // q: inclusion {a}

    struct pair *all = malloc(argc * sizeof *all), more[4];
    all[argc - 1] = x;
    all = realloc(all, 4 * sizeof *all);
    memcpy(more, all, argc * sizeof *all);
    int *r = more[argc - 1].first;
    *r = 1; // r: inclusion {a}

    int *from = &c, *to = 0;
    copy_bytes(&to, &from, sizeof to);
    return *to; // to: all {NULL, c, other types}
}
