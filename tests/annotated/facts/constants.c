// What nothing can change is constant.
#include <string.h>

struct mode { const char *name; unsigned width : 12, depth; };
static const short steps[5] = { 10, 20, [3] = 40 };
static const struct mode modes[] = { { "small", 320, 8 }, { "large", 1280, 24 } };
static const volatile int probes[] = { 1 };
const int defaults[] __attribute__((weak)) = { 1 };
static short scratch[] = { 1 };

static int area(int width, int height) { return width * height; }

int tables(int i)
{
    static const char digits[] = "0123";
    int given = steps[1], left_out = steps[2], width = modes[1].width, digit = digits[2];
    int any = steps[i];
    return given + left_out + width + digit + any; // fact: given = 20; left_out = 0; width = 1280; digit = 50; any in -32768..=32767
}

int what_may_change(void)
{
    int probe = probes[0], weak = defaults[0], written = scratch[0];
    return probe + weak + written; // fact: probe unknown; weak unknown; written in -32768..=32767
}

int literals(void)
{
    int letter = "xyz"[2], length = strlen("four\0more");
    return letter + length; // fact: letter = 122; length = 4
}

int formulas(int n)
{
    int known = area(6, 7), open = area(n, 7), nothing = n ^ n;
    return known + open + nothing; // fact: known = 42; open unknown; nothing = 0
}

static int retries = 3, verbose, counted = 1, lent = 2, in_assembly = 4;
static long wrapped = (unsigned char)300;
int exported = 5;
void trace(int *);

void writers(void)
{
    (counted)++;
    trace(&(lent));
    __asm__("" : "=r"(in_assembly));
}

int statics(void)
{
    if (verbose) // quiet: constant-condition
        trace(0); // quiet: unreachable-code
    return retries + verbose + wrapped // fact: retries = 3; verbose = 0; wrapped = 44
        + counted + lent + in_assembly + exported; // fact: counted unknown; lent unknown; in_assembly unknown; exported unknown
}

static int is_verbose(void) { return verbose; }

int a_switch_is_no_evidence(int *p)
{
    int level = verbose;
    if (level) // quiet: constant-condition
        trace(p);
    if (is_verbose()) // quiet: constant-condition
        trace(p);
    return 0;
}

int nor_of_a_fault(void)
{
    return 8 / verbose; // quiet: division-by-zero
}
