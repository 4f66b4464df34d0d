#include <stdlib.h>

#define DEBUG 0
#define TAKE(into) ((into) = next())
int next(void);
void look(int);
int flag;

void cleared_after_free(char *p)
{
    free(p);
    p = NULL; // quiet: dead-assignment
}

void the_last_of_a_run(char *out)
{
    *out++ = 'a';
    *out++ = 0; // quiet: dead-assignment
}

void a_whole_statement(char *out)
{
    *out = 0;
    out++; // expect: dead-assignment
}

void used_in_another_configuration(void)
{
    int cost = next(); // quiet: dead-assignment
    if (DEBUG)
        look(cost);
}

void made_by_a_macro(void)
{
    int spare;
    TAKE(spare); // quiet: dead-assignment
}

void declared_unused(int parameter)
{
    __attribute__((unused)) int result = next(); // quiet: dead-assignment
    int ignored = next(); // quiet: dead-assignment
    (void)ignored;
    parameter = parameter; // quiet: dead-assignment
}

void a_constant_with_no_use_at_all(void)
{
    int size = 4; // expect: dead-assignment
}

void watched_from_outside(void)
{
    for (;;)
        flag = 1; // quiet: dead-assignment
}

void silenced(void)
{
    int a = next(); // flowglass: ignore[dead-assignment]
    // flowglass: ignore[faint-assignment, dead-assignment]
    int b = next();
    int c = next(); /* flowglass: ignore[memory-leak] */ // expect: dead-assignment
}

int returns_the_old_count(int count) { return count++; } // expect: dead-assignment
int returns_the_last_of_a_run(const int *at) { return *at++; } // quiet: dead-assignment
