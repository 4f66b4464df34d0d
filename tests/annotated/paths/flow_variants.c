// One fault reached through each shape of control and data flow, and the mended form of each.
#include <stdlib.h>
#include <string.h>
extern int enabled;
int coin(void);
void print(const char *);
void print_number(int);

void both_under_a_global(void)
{
    int *data = malloc(4);
    if (enabled)
        free(data);
    print("between");
    if (enabled)
        print_number(1);
    else
        free(data); // quiet: double-free
}
void both_under_calls(void)
{
    const char *data;
    if (coin())
        data = NULL;
    else
        data = "a";
    if (coin())
        print_number(data[0]); // expect: null-dereference
}
void through_goto(void)
{
    int data;
    goto source;
source:
    goto sink;
sink:
    print_number(data); // expect: uninitialized
}
void through_loops(void)
{
    char *data = NULL;
    for (int i = 0; i < 1; i++) {
        if (!(data = malloc(100)))
            exit(1);
        memset(data, 'a', 99);
        free(data);
    }
    while (1) {
        print(data); // expect: use-after-free
        break;
    }
}

static int sink_is_on;
static void flagged_sink(int data) { if (sink_is_on) print_number(100 / data); }
void flag_on(void) { sink_is_on = 1; flagged_sink(0); } // expect: division-by-zero
void flag_off(void) { sink_is_on = 0; flagged_sink(0); } // quiet: division-by-zero

static char *shared;
static void global_sink(void) { char *data = shared; free(data); }
void through_global(char *data) { free(data); shared = data; global_sink(); } // expect: double-free
void through_global_once(char *data) { shared = data; global_sink(); } // quiet: double-free

static void third(char *data) { print_number(*data); }
static void second(char *data) { third(data); }
static void first(void *data) { second(*(char **)data); }
void through_chain(void) { char *data = NULL; first(&data); } // expect: null-dereference
void through_chain_mended(void) { char *data = "a"; first(&data); } // quiet: null-dereference

struct carrier { int unused; char *data; };
static void record_sink(struct carrier c) { print(c.data); }
static void record_release(struct carrier c) { free(c.data); }
void through_record(char *data) { struct carrier c = { 0, data }; free(data); record_sink(c); } // expect: use-after-free
void leaked_in_record(void) { struct carrier c = { 0, malloc(4) }; record_sink(c); } // expect: memory-leak
void freed_in_record(void) { struct carrier c = { 0, malloc(4) }; record_release(c); } // quiet: memory-leak

static void array_sink(int data[]) { print_number(100 % data[2]); }
void through_array(void) { int a[5]; a[2] = 0; array_sink(a); } // expect: division-by-zero
void through_array_mended(void) { int a[5]; a[2] = 7; array_sink(a); } // quiet: division-by-zero

static char *source(char *data) { data = malloc(100); if (!data) exit(1); strcpy(data, "a"); return data; }
void from_source(void) { char *data = source(NULL); print(data); } // expect: memory-leak
void from_source_mended(void) { char *data = source(NULL); print(data); free(data); } // quiet: memory-leak

void half_filled(void)
{
    int *data = malloc(10 * sizeof *data);
    if (!data)
        exit(1);
    for (int i = 0; i < 10 / 2; i++)
        data[i] = i;
    for (int i = 0; i < 10; i++)
        print_number(data[i]); // expect: uninitialized
    free(data);
}
void unconditional_and(const struct carrier *c)
{
    c = NULL;
    if ((c != NULL) & (c->unused == 5)) // expect: null-dereference
        print("five");
}
