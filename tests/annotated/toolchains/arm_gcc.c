#include <assert.h>
#include <stdlib.h>
enum mode { OFF, ON };

int size(void)
{
    int bytes = sizeof(enum mode);
    return bytes; // fact: bytes = 1
}

int level(enum mode mode)
{
    int volts;
    if (mode == ON)
        volts = 3;
    else
        assert(0);
    return volts; // quiet: uninitialized
}

void leaks(void)
{
    char *buffer = malloc(8);
    if (buffer)
        buffer[0] = 0;
} // expect: memory-leak
