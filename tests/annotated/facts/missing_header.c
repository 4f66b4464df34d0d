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
