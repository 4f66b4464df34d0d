// Each algorithm is strictly more precise than the one before.
static int a, b, c, d;

static int *same(int *value) { return value; }

static void assignment_has_a_direction(void) {
    int *p = &a, *q = &b;
    p = q;
    *q = *p; // q: steensgaard {a, b}; one-level {b}
}

static void pointees_stay_apart(int choice) {
    int *p = &c, *q = &d;
    int **either = choice ? &p : &q;
    **either = *p; // p: one-level {c, d}; andersen {c}
}

int main(int argc, char **argv) {
    int e, f;
    assignment_has_a_direction();
    pointees_stay_apart(argc);
    int *first = same(&e), *second = same(&f);
    *first = 1;  // first: sensitive {e}
    *second = 2; // second: andersen {e, f}; sensitive object {f}
    first = &f;
    return *first; // first: andersen object {e, f}; sensitive {f}
}
