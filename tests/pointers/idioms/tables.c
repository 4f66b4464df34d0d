static int a, b;
static int *get_a(void) { return &a; }
static int *get_b(void) { return &b; }
static int *elsewhere(void) { return 0; }
static const struct { short cost; const char *name; int *(*get)(void); } table[] = {
    {1, "a", get_a},
    {2, "b", get_b},
};
static int *first = &a, **second = &first, *(*spare)(void) = elsewhere;

int main(int argc, char **argv) {
    int *(*get)(void) = table[argc].get;
    int *any = get(); // get: inclusion {get_a, get_b}
    int *one = table[1].get();
    int *deep = *second;
    *one = *any;      // one: inclusion {b}
    return *deep + table[argc].cost + !spare; // deep: inclusion {a}
}
