#include <stdlib.h>

#define LEVEL 0
#define FEATURE 0
#define CHECK(c) do { if (!(c)) abort(); } while (0)
int next(void);
void look(int);

static int enabled(void)
{
#ifdef WITH_FEATURE
    return next();
#else
    return 0;
#endif
}

#ifdef WITH_LOADER
static int load(void) { return next(); }
#else
static int load(void) { return 0; }
#endif

static int fits(void) { return sizeof(int) == 4; }
static void stop(void) { exit(1); }

void configuration(int flags)
{
    int level = LEVEL;
    size_t width = sizeof(long);
    if (level > 0) // quiet: constant-condition
        look(1); // quiet: unreachable-code
    if (width == 2) // quiet: constant-condition
        look(2); // quiet: unreachable-code
    if (flags & FEATURE) // quiet: constant-condition
        look(3); // quiet: unreachable-code
    if (enabled()) // quiet: constant-condition
        look(4); // quiet: unreachable-code
    if (load() || !fits()) // quiet: constant-condition
        look(5); // quiet: unreachable-code
    int low = flags & 7;
    if (low > LEVEL + 9) // quiet: constant-condition
        look(6); // quiet: unreachable-code
}

void inside_a_macro(void)
{
    int n = 1;
    CHECK(n > 0); // quiet: constant-condition
}

void the_type_decides(unsigned n)
{
    if (n >= 0) // expect: constant-condition
        look(1);
}

void tested_twice(int *p)
{
    if (p == NULL) // note: tested here
        return;
    if (p != NULL) // expect: constant-condition
        look(*p);
}

int for_forms_sake(int k)
{
    switch (k & 1) {
    case 0:
        return 1;
        break; // quiet: unreachable-code
    case 1:
        stop();
        return 0; // quiet: unreachable-code
    default:
        abort(); // quiet: unreachable-code
    }
}

void one_finding_for_a_run(void)
{
    stop(); // note: never returns
    look(1); // expect: unreachable-code
    if (next())
        look(2);
    look(3);
}

void a_label_makes_the_rest_reachable(int c)
{
    if (c)
        goto inside;
    return;
    look(1); // expect: unreachable-code
    while (next()) {
    inside:
        look(2); // quiet: unreachable-code
    }
}
