// Outcomes of callees that the caller rules out, and values that the libraries rule out.
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct span { char *bytes; size_t length; struct span *next; };
int ready(void);
void complain(void);

static int adopt(struct span *span, char *bytes, size_t length)
{
    if (length > 100)
        return -1;
    span->bytes = bytes;
    return 0;
}
void result_ignored(struct span *span, const char *name)
{
    adopt(span, strdup(name), strlen(name)); // quiet: memory-leak
}
int result_tested(struct span *span, const char *name)
{
    char *copy = strdup(name);
    if (adopt(span, copy, strlen(name)) < 0)
        return -1; // expect: memory-leak
    return 0;
}

#define SPAN(s) ({ char *p_ = (s); (struct span){ p_, __builtin_constant_p(s) ? strlen(s) : 0, NULL }; })
void argument_runs_once(struct span *span, const char *name) { *span = SPAN(strdup(name)); }

static void clear(int *cell) { if (cell) *cell = 0; }
int *tested(void) { int *p = malloc(4); if (p) *p = 1; return p; }
int *callee_tests(void) { int *p = malloc(4); clear(p); return p; } // quiet: unchecked-allocation

int lock_fails(pthread_mutex_t *guard)
{
    if (pthread_mutex_lock(guard) != 0)
        return -1; // quiet: lock-imbalance
    if (!ready())
        return -1; // expect: lock-imbalance
    pthread_mutex_unlock(guard);
    return 0;
}

void takes_a_number(const char *path)
{
    if (dup(0) != 1)
        complain();
    close(0);
    open(path, O_RDONLY);
}

void unmaps_by_pages(struct span *span)
{
    while (span->length > 0) {
        char *page = span->bytes;
        write(1, page, 4096);
        span->bytes += 4096;
        span->length -= 4096;
        munmap(page, 4096);
    }
}

char *next_word(const char **at);
char **measured_first(const char *line)
{
    size_t count = 0, filled = 0;
    for (const char *at = line; next_word(&at);)
        count++;
    char **words = malloc((count + 1) * sizeof *words), *word;
    if (!words)
        return NULL;
    for (const char *at = line; (word = next_word(&at));)
        words[filled++] = word;
    words[filled] = NULL;
    return words;
}

int clamped_above(int month)
{
    static const int days[12];
    if (month > 0 && month > 12)
        month = 12;
    return days[month - 1];
}

static void span_free(struct span *span)
{
    if (span->length != 77)
        free(span->bytes);
    free(span);
}
static void span_forget(struct span *span) { free(span); }
void destructors(int which)
{
    struct span *span = malloc(sizeof *span);
    if (!span)
        return;
    span->bytes = malloc(8);
    span->length = (size_t)ready();
    if (which)
        span_free(span);
    else
        span_forget(span); // expect: memory-leak
}

int main(void)
{
    char *line = malloc(8);
    if (!ready())
        return 1; // withheld: memory-leak by program-ends
    if (ready())
        return 0; // expect: memory-leak
    free(line);
    return 0;
}
