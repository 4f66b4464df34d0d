// Value contexts follow pointers through recursion.
struct node { struct node *next; };
static int a, b;
static int *left, *right;

static void swap_twice(int depth) {
    int *held = left;
    if (depth == 0) return;
    left = right, right = held;
    swap_twice(depth - 1);
    held = left, left = right, right = held;
}

static struct node *last(struct node *at) { return at->next ? last(at->next) : at; }

// Each call has its own `mine`, so a store to one must not hide the others.
static int nested(int **outer, int depth) {
    int *mine = &a;
    if (depth) nested(&mine, depth - 1);
    else *outer = &b;
    return *mine; // mine: inclusion {a, b}
}

int main(int argc, char **argv) {
    struct node z = {0}, y = {&z}, x = {&y}, alone = {0};
    left = &a, right = &b;
    swap_twice(argc);
    *left = 1; // left: sensitive {a}; andersen {a, b, NULL}
    struct node *end = last(&x), *only = last(&alone);
    int *start = 0;
    nested(&start, argc);
    return end == only; // only: sensitive {alone, NULL}; andersen {alone, x, y, z, NULL}
}
