/* The program in the pictures. */
#include <stdlib.h>

struct table { int size, mask; unsigned (*hash)(const char *); };

static unsigned first_byte(const char *key) { return *key; }

static unsigned mixed(const char *key)
{
    unsigned sum = 0, factor = 31;
    while (*key)
        sum = sum * factor + *key++;
    return sum;
}

static void resize(struct table *table, int bits)
{
    if (bits < 4) bits = 4;
    if (bits > 12) bits = 12;
    table->size = 1 << bits;
    table->mask = table->size - 1;
}

static int slot(struct table *table, const char *key)
{
    unsigned hash = table->hash(key);
    return hash & table->mask;
}

int main(int argc, char **argv)
{
    struct table table = { 0, 0, argc > 2 ? mixed : first_byte };
    resize(&table, argc > 1 ? atoi(argv[1]) : 8);
    return slot(&table, argv[0]);
}
