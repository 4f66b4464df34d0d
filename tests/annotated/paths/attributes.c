// Attributes say who owns a result, how large it is, and what a function does with its arguments.
#include <stdlib.h>

struct db;
void db_close(struct db *);
struct db *db_open(const char *) __attribute__((malloc(db_close, 1)));
void *pool_take(size_t) __attribute__((ownership_returns(malloc, 1)));
void pool_give(void *) __attribute__((ownership_takes(malloc, 1)));
void pool_keep(void *) __attribute__((ownership_holds(malloc, 1)));
void *scratch(size_t count, size_t size) __attribute__((alloc_size(1, 2)));
void fill(char *, size_t) __attribute__((access(write_only, 1, 2)));
void say(const char *, ...) __attribute__((format(printf, 1, 2)));
int refused(void);

int deallocator(void)
{
    struct db *db = db_open("a");
    if (!db)
        return -1;
    if (refused())
        return -2; // expect: resource-leak
    db_close(db);
    db_close(db); // expect: double-close
    return 0;
}

int ownership(void)
{
    char *block = pool_take(8);
    if (!block)
        return -1;
    block[8] = 0; // expect: out-of-bounds
    if (refused())
        return -2; // expect: memory-leak
    pool_give(block);
    return block[0]; // expect: use-after-free
}
void held(void) { pool_keep(pool_take(8)); }

void size(void) { int *cells = scratch(2, sizeof *cells); cells[1] = 0; cells[2] = 0; } // expect: out-of-bounds
void access_well(void) { char line[8]; fill(line, 8); }
void access_too_far(void) { char line[8]; fill(line, 9); } // expect: out-of-bounds

void format(const char *pattern)
{
    char *text = calloc(1, 8);
    say(pattern, text);
} // expect: memory-leak
