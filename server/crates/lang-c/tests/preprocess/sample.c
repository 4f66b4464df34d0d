/* A word counter: a hash table of chained buckets. Größe, 大小 and 🦀 are here for their bytes. */
#include <stddef.h>
#include "sample.h"

#define BUCKETS (1 << 6)
#define JOIN(a, b) a##b
#define UNIQUE(name, line) JOIN(name, line)
#define EACH(entry, table, i) \
    for (entry = (table)->buckets[i]; entry != NULL; entry = entry->next)
#ifdef VERBOSE
#define LOG(format, ...) report(format, ##__VA_ARGS__)
#else
#define LOG(...) ((void)0)
#endif

#pragma pack(push, 4)
typedef struct entry {
    struct entry *next;
    const char *word;
    unsigned count : 24;
} entry;
#pragma pack(pop)

struct table {
    entry *buckets[BUCKETS];
    enum { OPEN, FROZEN } state;
};

static int UNIQUE(marker, __LINE__) = __COUNTER__;

static unsigned hash(word)
const char *word;
{
    unsigned sum = 5381;
    while (*word != '\0') // one byte at a time
        sum = sum * 33 + *word++;
    return sum % BUCKETS;
}

int add(struct table *table, const char *word) {
    unsigned slot = hash(word);
    entry *found;
    REQUIRE(table->state == OPEN);
    EACH(found, table, slot) {
        if (same(found->word, word))
            return ++found->count;
    }
    if (!(found = allocate(sizeof *found)))
        goto fail;
    *found = (entry){ .next = table->buckets[slot], .word = word, .count = 1 };
    table->buckets[slot] = found;
    return 1;
fail:
    LOG("no room for \"%s\" {", word);
    return -1;
}

/* The sum of all counts. */
size_t total(const struct table *table) {
    size_t sum = 0;
    for (int i = 0; i < BUCKETS; i++) {
        const entry *each;
#if BUCKETS > 16
        EACH(each, table, i) sum += each->count;
#else
        switch (i) { case 0: sum = 1; break; default: ; }
#endif
    }
    return sum;
}
