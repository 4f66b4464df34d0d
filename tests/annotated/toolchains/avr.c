#include <stdint.h>
#if !defined __AVR_ATtiny85__ || defined __x86_64__ || defined __linux__
#error the macros of another machine
#endif
struct sample { char channel; long reading; };
struct bits { char low : 5, high : 5, rest : 6; };

long sizes(void)
{
    int sample = sizeof(struct sample), real = sizeof(double), bits = sizeof(struct bits);
    uint32_t micros = UINT32_C(500) * 500;
    return sample + real + bits + micros; // fact: sample = 5; real = 4; bits = 2; micros = 250000
}
