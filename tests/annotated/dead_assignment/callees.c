/* A store is not dead if a callee, or a macro, would read it in another configuration. */
#define NDEBUG
#include <assert.h>
#define CHECK(condition) ((void)sizeof(condition))
struct job { int count, size; };
int level, next(void);

static void plain(const int *count) { (void)count; }
static void asserts(const int *count) { assert(*count > 0); }
static void traces(const int *count)
{
#ifdef TRACE
    level = *count;
#endif
}
#ifndef HAVE_EXPORT
static void stub(const int *count) { (void)count; }
static void log_level(void) {}
#endif

void to_plain(void) { int count = next(); plain(&count); } // expect: dead-assignment
void to_assertion(void) { int count = next(); asserts(&count); } // quiet: dead-assignment
void to_inactive_branch(void) { int count = next(); traces(&count); } // quiet: dead-assignment
void to_stub(void) { int count = next(); stub(&count); } // quiet: dead-assignment
void global_before_stub(int n)
{
    level = n; // quiet: dead-assignment
    log_level();
    level = 0;
}

void checked_by_a_macro(void) { int status = next(); CHECK(status == 0); } // quiet: dead-assignment
void beside_that_macro(int n) { int status = next(); CHECK(n); } // expect: dead-assignment
unsigned long only_for_its_type(void) { struct job *job = 0; return sizeof *job; } // quiet: dead-assignment
