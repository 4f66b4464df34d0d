// What an absent header would define gives no fact and no warning.
#include <board_support.h> // expect: missing-include

typedef status_t (handler_t)(int);
typedef status_t (CALLING *pointer_t)(int);
struct uart { DEVICE_IO unsigned flags; unsigned plain; };
status_t start(void);

int a_type_stays_unknown(void)
{
    status_t status = start();
    if (!status) // quiet: constant-condition
        return 1;
    return 0;
}

point_t a_returned_record(int x)
{
    point_t point;
    point.x = x; // quiet: dead-assignment
    return point;
}

void a_copied_record(point_t *out, int x)
{
    point_t point;
    point.x = x; // quiet: dead-assignment
    *out = point;
}

unsigned a_macro_may_be_volatile(struct uart *uart)
{
    uart->flags = 1; // quiet: dead-assignment
    uart->flags = 0;
    unsigned flags = uart->flags;
    return flags; // fact: flags unknown
}

unsigned other_members_keep_their_facts(struct uart *uart)
{
    uart->plain = 2;
    unsigned plain = uart->plain;
    return plain; // fact: plain = 2
}

FATAL_ATTRIBUTE void give_up(void);
void *malloc(unsigned long);

int a_macro_may_not_return(int *p, int *q, int *r)
{
    if (!p)
        PANIC("no p");
    if (!q) {
        give_up();
    }
    if (!r)
        p = q;
    return *p + *q + *r; // expect: null-dereference
}

int nor_at_the_end_of_a_case(int unit)
{
    int scale;
    switch (unit) {
    case 0: scale = 1; break;
    case 1: bad_unit(); break;
    default: NEVER();
    }
    return scale; // quiet: uninitialized
}

int but_it_may(int *p)
{
    int tries = 1;
    if (!p) {
        tries = 2;
        WARN("no p");
    }
    return tries; // fact: tries one of 1, 2
}

int a_macro_may_clean_up(void)
{
    SCOPED char *text = malloc(8);
    return text != 0; // quiet: memory-leak
}

static const int rates[] = { 1, DEFAULT_RATES };
enum command {
    FIRST,
#include "commands.def" // expect: missing-include
    COMMANDS
};

int a_macro_may_be_a_list(void)
{
    int pins[4] = { BOARD_PINS };
    int pin = pins[1], size = sizeof rates, count = COMMANDS;
    return pin + size + count; // fact: pin unknown; size unknown; count unknown
}
