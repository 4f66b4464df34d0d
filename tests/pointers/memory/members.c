// Bytes stay in their member, and a block that is made once is updated strongly.
#include <stdlib.h>
#include <string.h>
struct entry { long id; char name[24]; int *count; };
static int few, many;

static void rename_to(struct entry *entry, const char *name, size_t length) {
    memcpy(entry->name, name, length);
    for (char *at = entry->name; *at; at++) *at = name[0];
}

int main(int argc, char **argv) {
    struct entry *entry = malloc(sizeof *entry);
    char *word = argv[argc - 1];
    entry->count = &few;
    rename_to(entry, word, strlen(word)); // word: inclusion {NULL, argv at members.c:12}
    entry->count = &many;
    int *count = entry->count;
    return *count; // count: sensitive {many}; andersen {few, many}
}
