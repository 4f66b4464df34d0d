// What shares a `void *` is told apart by its type, and a library hands back what it was given.
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
struct reader { int *input; };
struct writer { double rate; int *output; };
struct token { int is_cell; union { long number; int *cell; } as; };
static int in, out, spare;

static int reads(void *any) {
    struct reader *reader = any;
    return *reader->input; // reader: inclusion {the_reader, other types}
}
static int writes(void *any) {
    struct writer *writer = any;
    int *output = writer->output;
    return *output; // output: inclusion {out, ..}
}
static void *thread(void *job) {
    return job; // job: inclusion {spare}
}
static int second(int count, ...) {
    va_list rest;
    va_start(rest, count);
    double *skipped = va_arg(rest, double *);
    int *wanted = va_arg(rest, int *);
    va_end(rest);
    return *wanted + !skipped; // wanted: inclusion {in}
}

int main(int argc, char **argv) {
    struct reader the_reader = {&in};
    struct writer the_writer = {0.5, &out};
    struct { int (*run)(void *); void *with; } jobs[] = {{reads, &the_reader}, {writes, &the_writer}};
    pthread_t id;
    pthread_create(&id, 0, thread, &spare);
    struct token token = {1, {.cell = &in}};
    int *cell = token.as.cell;
    long hash = (uintptr_t)cell % 7 + token.as.number; // cell: inclusion {in, ..}
    return jobs[argc].run(jobs[argc].with) + second(2, &the_writer.rate, &in) + hash;
}
