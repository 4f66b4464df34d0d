// An amalgamation has its header inside it. Callers make only the records that its interface shows.
#include <stdarg.h>
#include <stdlib.h>
#include "../filler.h"

typedef struct db db;
struct options { int *level; };
db *db_open(const struct options *options);
int db_step(db *handle, void *context);

struct row { int *cell; };
struct db { struct row *row; int *level; };
static int own;
static struct row first = {&own};

db *db_open(const struct options *options) {
    db *made = malloc(sizeof *made);
    made->row = &first;
    made->level = options->level; // options: andersen {NULL, the caller's struct options}
    return made;
}

int db_step(db *handle, void *context) {
    struct row *row = handle->row; // handle: andersen {NULL, malloc at library.c:17}
    return *row->cell; // row: andersen {first}
}

int db_log(va_list arguments) {
    char *text = va_arg(arguments, char *);
    return *text; // text: andersen {the caller's bytes, ..}
}
