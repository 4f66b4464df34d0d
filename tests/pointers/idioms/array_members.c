// Several records in one block, where each starts and ends with an array.
#include <stdlib.h>
struct row { void *keys[2]; long *value; void *spare[2]; };
static long a;

int main(int argc, char **argv) {
    struct row *rows = malloc(2 * sizeof(struct row));
    for (int i = 0; i < 2; i++) rows[i].value = &a;
    struct row *any = rows + argc;
    long *second = rows[1].value;
    any->value = second; // any: inclusion {(malloc at array_members.c:7)[*], ..}
    return *second; // second: all {a, ..}
}
