/* A store is not dead if a callee would read it in another configuration. */
#define NDEBUG
#include <assert.h>
struct job { int count, size; };
int level;

static int plain(const struct job *job) { return job->size; }
static int asserts(const struct job *job) { assert(job->count > 0); return job->size; }
static int traces(const struct job *job)
{
#ifdef TRACE
    level = job->count;
#endif
    return job->size;
}
#ifndef HAVE_EXPORT
static int stub(const struct job *job) { (void)job; return 0; }
static void log_level(void) {}
#endif

int to_plain(int n)
{
    struct job job;
    job.count = n; // expect: dead-assignment
    job.size = n;
    return plain(&job);
}
int to_assertion(int n)
{
    struct job job;
    job.count = n; // quiet: dead-assignment
    job.size = n;
    return asserts(&job);
}
int to_inactive_branch(int n)
{
    struct job job;
    job.count = n; // quiet: dead-assignment
    job.size = n;
    return traces(&job);
}
int to_stub(int n)
{
    struct job job;
    job.count = n; // quiet: dead-assignment
    return stub(&job);
}
void global_before_stub(int n)
{
    level = n; // quiet: dead-assignment
    log_level();
    level = 0;
}
