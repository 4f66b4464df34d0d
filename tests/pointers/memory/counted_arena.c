// An arena may count what is left of its storage.
#include <stddef.h>

struct page { size_t size, left; char data[4096]; };
struct node { struct node *next; };
static struct page page = {4096, 4096};

static void *take(size_t size) {
    void *block = &page.data[page.size - page.left];
    page.left -= size;
    return block;
}

int main(void) {
    struct node *node = take(sizeof *node);
    char *text = take(10);
    node->next = 0; // node: andersen {take at counted_arena.c:15, ..}
    return *text; // text: andersen {take at counted_arena.c:16, ..}
}
