// A `void *` that has held many things gives each cast its own, and mixes no members.
#include <stdint.h>
#include <stdlib.h>
#include "../filler.h"

struct owner { int *first; struct owner *next; };
struct cache { struct owner *kept; };
static int a, b;
static void *any(void *pointer) { return pointer; }
static void put(void **slot, void *value) { *slot = value; }
static void count(size_t *total, size_t more) { *total += more; }

static int members(void) {
    struct owner one = {&a}, two = {&a};
    struct cache cache = {0};
    size_t total = 0;
    any(&one);
    put(any(&cache.kept), &two);
    count(any(&total), (size_t)&b);
    int *first = one.first;
    struct owner *kept = cache.kept;
    *first = 1; // first: andersen {a}
    return kept != 0; // kept: andersen {two, ..}
}

static void swap(void **items, int i, int j) { void *it = items[i]; items[i] = items[j]; items[j] = it; }
static void *pick(void **items, int i) { return items[i]; }

static int arrays(int n) {
    static struct owner only;
    struct owner **owners = calloc(n, sizeof *owners);
    owners[n - 1] = &only;
    swap((void **)owners, 0, n - 1);
    struct owner *picked = pick((void **)owners, 0);
    return picked != 0; // picked: andersen {NULL, only}
}

static int numbers(const char *text) {
    static struct owner kept = {&b};
    void *slots[2] = {&kept, (void *)(intptr_t)strtol(text, 0, 10)};
    put(slots[text[0] & 1], &kept);
    int *first = kept.first;
    return *first; // first: andersen {b}
}

int main(int argc, char **argv) { return members() + arrays(argc) + numbers(argv[0]); }
