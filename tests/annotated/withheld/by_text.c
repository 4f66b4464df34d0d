// One function for each rule that withholds a finding for what the text shows.
#define NDEBUG
#include <assert.h>

#define MOST_THREADS 1
#define TRACE_IF_NULL(p) if (!(p)) warn()
void warn(void), start(void);

int dropped_code(int *p)
{
    if (!p)
        warn();
    assert(p);
    return *p; // withheld: null-dereference by dropped-code
}

int in_macro(int *p)
{
    TRACE_IF_NULL(p);
    return *p; // withheld: null-dereference by in-macro
}

void configured_constant(void)
{
    int count = MOST_THREADS, size = sizeof(long);
    if (count > 1) // withheld: constant-condition by configured-constant
        start();
    if (size > 1) // withheld: constant-condition by configured-constant
        start();
}

void conditional_code(void)
{
    int wanted = 1;
#ifdef EARLY
    return;
#endif
    if (wanted) // withheld: constant-condition by conditional-code
        start();
}

#ifndef THREADS
static int has_threads(void) { return 1; }
#endif
#ifndef GUARD
#define GUARD
static int has_guard(void) { return 1; /* sizeof */ }
#endif
void configured_callee(void)
{
    if (has_threads()) // withheld: constant-condition by configured-callee
        start();
    if (has_guard()) // expect: constant-condition
        start();
}

#ifndef NO_WORKERS
static int has_workers(void) { return 1; }
void under_one_condition(void)
{
    if (has_workers()) // expect: constant-condition
        start();
}
#endif

int named_elsewhere(int *p)
{
    int *copy = p;
    int length = 4; // withheld: dead-assignment by named-elsewhere
    return *copy + sizeof length;
}

void *malloc(unsigned long);
int *untested_allocator(void)
{
    int *cell = malloc(sizeof *cell);
    *cell = 0; // withheld: unchecked-allocation by untested-allocator
    return cell;
}

int ignored(void)
{
    int x;
    // flowglass: ignore[uninitialized]
    return x; // withheld: uninitialized by ignored
}

int incomplete_function(void)
{
    int x;
    int y = x; // withheld: uninitialized by incomplete-function
    return y + ; // expect: syntax-error
}
