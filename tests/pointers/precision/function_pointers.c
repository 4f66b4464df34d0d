static int a, b, *chosen;
static void choose_a(void) { chosen = &a; }
static void choose_b(void) { chosen = &b; }
static void run(void (*action)(void)) {
    action(); // action: all {choose_a, choose_b}
}

int main(void) {
    run(choose_a);
    *chosen = 1; // chosen: sensitive {a}; andersen {a, b, NULL}
    run(choose_b);
    return *chosen; // chosen: sensitive {b}
}
