// Code that contradicts itself about null: a test that comes too late, or one that is left out.
#include <stdlib.h>
#include <string.h>

struct tile { struct tile *next; int depth; char *name; };
#define DEPTH_OR_ZERO(t) ((t) ? (t)->depth : 0)
static struct tile *next_of(struct tile *tile) { return tile->next; }
static void clear(int *cell) { *cell = 0; }
static void *block(size_t size) { return malloc(size); }

int late_alias(struct tile *tile)
{
    struct tile *same = tile;
    int depth = same->depth;
    return tile ? depth : 0; // expect: late-null-check
}
int late_field(struct tile *tile)
{
    int depth = tile->next->depth;
    return tile->next == NULL ? 0 : depth; // expect: late-null-check
}
int late_loop(struct tile **tiles, int count)
{
    int sum = 0;
    for (int i = 0; i < count; i++) {
        struct tile *tile = tiles[i];
        sum += tile->depth;
        if (!tile) // expect: late-null-check
            break; // expect: unreachable-code
    }
    return sum;
}
int late_callee(struct tile *tile)
{
    struct tile *next = next_of(tile);
    int depth = next->depth;
    return next ? depth : 0; // expect: late-null-check
}
int late_computed(struct tile *tile)
{
    int depth = (tile + 1)->depth;
    return tile ? depth : 0; // expect: late-null-check
}
int on_one_way(struct tile *tile, int wanted)
{
    int depth = wanted ? tile->depth : 0;
    return tile ? depth : -1;
}
int walk(struct tile *tile)
{
    int sum = tile->depth;
    for (; tile; tile = tile->next)
        sum++;
    return sum;
}
int by_macro(struct tile *tile) { return tile->depth + DEPTH_OR_ZERO(tile); }

#define TESTED(name, allocator) int *name(void) { int *p = allocator(4); if (p) *p = 0; return p; }
TESTED(a, malloc) TESTED(b, malloc) TESTED(c, malloc) TESTED(d, malloc) TESTED(e, malloc) TESTED(f, block)

int *untested_alias(void) { int *p = malloc(4), *same = p; *same = 0; return p; } // expect: unchecked-allocation
void untested_field(struct tile *tile) { tile->name = malloc(2); strcpy(tile->name, "a"); } // expect: unchecked-allocation
void untested_loop(int **cells)
{
    for (int i = 0; i < 4; i++) {
        cells[i] = malloc(4);
        *cells[i] = i; // expect: unchecked-allocation
    }
}
int *untested_callee(void) { int *p = malloc(4); clear(p); return p; } // expect: unchecked-allocation
int *untested_computed(void) { int *p = malloc(8); *(p + 1) = 0; return p; } // expect: unchecked-allocation
int *untested_wrapper(void) { int *p = block(4); *p = 0; return p; } // expect: unchecked-allocation
int *only_returned(void) { return malloc(4); }
int *never_tested_here(void) { int *p = calloc(1, 4); *p = 1; return p; }
