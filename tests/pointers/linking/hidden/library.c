// Under `-fvisibility=hidden`, users can call only what is marked.
static int own;

int helper(int *p) {
    return *p; // p: inclusion {own}
}
__attribute__((visibility("default"))) int entry(int *p) {
    return helper(&own) + *p; // p: inclusion {NULL, the caller's memory}
}
