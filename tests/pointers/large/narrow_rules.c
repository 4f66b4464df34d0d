// In a large program, a copy of bytes keeps to a member, and a store at a computed offset to a type.
#include <stdlib.h>
#include <string.h>
#include "../filler.h"

struct job { int *input; void *context; };
struct log { int *lines; };
static int a, b, c;
static void move(void *to, const void *from, size_t size) { memcpy(to, from, size); }

int main(int argc, char **argv) {
    struct job first = {&a}, second = {0};
    struct log kept = {&b}, copy = {0};
    move(&second, &first, sizeof first);
    move(&copy, &kept, sizeof kept);
    *(void **)((char *)&second + argc) = &c;
    int *input = second.input;
    int *context = second.context;
    *context = 1; // context: inclusion {c, ..}
    return *input; // input: andersen {NULL, a, other types}
}
