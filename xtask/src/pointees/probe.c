/* Asks AddressSanitizer which object a loaded pointer is in, and appends that to $POINTEES_LOG.
 * LOADS is the number of probes. A line is one of:
 *
 *   stack ID ADDRESS...     the calls that allocated a block, innermost first
 *   PROBE block ID
 *   PROBE code ADDRESS
 *   PROBE data ADDRESS
 *   PROBE local NAME
 *   PROBE null -
 *   PROBE foreign -         memory that the sanitizer does not know
 */

#include <errno.h>
#include <fcntl.h>
#include <sanitizer/asan_interface.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A probe looks at its first EAGER changes of value, and at ever fewer of the later ones. */
enum { EAGER = 256, DEPTH = 16, TABLE_BITS = 23 };

static struct { const void *last; uint64_t changes, next; } probes[LOADS + 1];
extern const char __executable_start[], etext[], end[];

static uint64_t mix(uint64_t hash, uint64_t word) {
    hash = (hash ^ word) * 0x9e3779b97f4a7c15u;
    return hash ^ hash >> 29;
}

/* It may forget a key, which only repeats a line. */
static int is_first_time(uint64_t key) {
    static uint64_t table[1 << TABLE_BITS];
    uint64_t *entry = &table[key >> (64 - TABLE_BITS)];
    int is_first = *entry != key;
    *entry = key;
    return is_first;
}

/* One write for each line, so that neither forks nor `_exit` lose or mix any. */
static void append(const char *line, size_t length) {
    static int log;
    if (!log) {
        const char *path = getenv("POINTEES_LOG");
        int opened = path ? open(path, O_WRONLY | O_APPEND | O_CREAT, 0644) : -1;
        /* The program may have plans for the low descriptors. */
        log = fcntl(opened, F_DUPFD_CLOEXEC, 500);
        close(opened);
    }
    if (write(log, line, length) != (ssize_t)length) {
        perror("cannot write to $POINTEES_LOG");
        abort();
    }
}

static void report(int probe, const char *kind, const char *detail) {
    uint64_t key = mix(mix(0, probe + 1), kind[0]);
    for (const char *at = detail; *at; at++)
        key = mix(key, *at);
    char line[320];
    if (is_first_time(key))
        append(line, sprintf(line, "%d %s %s\n", probe, kind, detail));
}

static void report_block(int probe, void *block) {
    void *calls[DEPTH + 1];
    size_t count = __asan_get_alloc_stack(block, calls, DEPTH + 1, NULL);
    uint64_t id = 1;
    /* The first is inside the sanitizer's own `malloc`. */
    for (size_t i = 1; i < count; i++)
        id = mix(id, (uintptr_t)calls[i]);
    char text[32 + DEPTH * 20];
    if (is_first_time(id)) {
        int length = sprintf(text, "stack %lx", id);
        for (size_t i = 1; i < count; i++)
            length += sprintf(text + length, " %#lx", (uintptr_t)calls[i] - 1);
        text[length++] = '\n';
        append(text, length);
    }
    sprintf(text, "%lx", id);
    report(probe, "block", text);
}

static void classify(int probe, const char *value) {
    char name[256] = "";
    if (!value)
        return report(probe, "null", "-");
    /* Of globals that lie close together, the sanitizer may name the neighbour. */
    if (value >= __executable_start && value < end) {
        sprintf(name, "%p", value);
        return report(probe, value < etext ? "code" : "data", name);
    }
    void *start = NULL;
    size_t size = 0;
    const char *kind = __asan_locate_address((void *)value, name, sizeof name, &start, &size);
    if (!start || strcmp(kind, "global") == 0 || (uintptr_t)value - (uintptr_t)start > size)
        report(probe, "foreign", "-");
    else if (strcmp(kind, "heap") == 0)
        report_block(probe, start);
    else
        report(probe, "local", name);
}

void pointees_probe(int probe, const char *value) {
    if (probes[probe].changes && probes[probe].last == value)
        return;
    probes[probe].last = value;
    uint64_t changes = ++probes[probe].changes;
    if (changes < probes[probe].next)
        return;
    probes[probe].next = changes + 1 + (changes < EAGER ? 0 : changes / 64);
    int saved = errno;
    classify(probe, value);
    errno = saved;
}
