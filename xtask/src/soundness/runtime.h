/* Goes before each program under test. CLAIMS and REGIONS say how many it has of each. */

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

typedef __int128 wide;

enum kind { CONSTANT, RANGE, POINTS_TO, CONDITION, UNREACHABLE, KINDS };

struct region { const volatile char *start; size_t size; };

#define REGION(object) ((struct region){(const volatile char *)&(object), sizeof(object)})
#define IS_AT(pointer, region) ((const volatile char *)(pointer) == (region).start)
#define IS_IN(pointer, region) \
    ((size_t)(pointer) - (size_t)(region).start < (region).size)

#define SPOIL(object) memset((void *)&(object), 0xA5, sizeof(object))
#define COPY_OF(...) (*(__typeof__(__VA_ARGS__) *)memcpy( \
    ({ static _Alignas(16) char copy[sizeof(__VA_ARGS__)]; (void *)copy; }), \
    (const void *)&(__VA_ARGS__), sizeof(__VA_ARGS__)))

static struct region regions[REGIONS + 1];
static char has_run[CLAIMS + 1];
static unsigned long ran[KINDS];

static void claim(int number, enum kind kind, int line, int column, int holds) {
    if (!holds) {
        fprintf(stderr, "contradicted %d %d:%d\n", kind, line, column);
        _exit(1);
    }
    ran[kind] += !has_run[number];
    has_run[number] = 1;
}

__attribute__((destructor)) static void report(void) {
    for (int kind = 0; kind < KINDS; kind++)
        dprintf(2, "ran %d %lu\n", kind, ran[kind]);
}

/* Some programs never end, and some trap on undefined behaviour. What ran until then counts. */
static void stop(int cause) {
    report();
    dprintf(2, "stopped %s\n", cause == SIGPROF ? "time" : "trap");
    _exit(0);
}

__attribute__((constructor)) static void start(void) {
    struct itimerval limit = {.it_value = {.tv_usec = MILLISECONDS * 1000}};
    signal(SIGPROF, stop);
    signal(SIGILL, stop);
    signal(SIGTRAP, stop);
    setitimer(ITIMER_PROF, &limit, NULL);
}
