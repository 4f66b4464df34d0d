#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
static int a, b, c, *seen, *jumped;
static jmp_buf retry;

static int compare(const void *left, const void *right) {
    seen = &b;
    return left < right; // left: all {numbers[*]}
}

static void set_all(int count, ...) {
    va_list targets;
    va_start(targets, count);
    while (count--) *va_arg(targets, int **) = &c;
    va_end(targets);
}

static void fail(void) {
    jumped = &b;
    longjmp(retry, 1);
}

int main(void) {
    int numbers[2] = {2, 1}, *p = &a, *kept = &a;
    seen = &a;
    qsort(numbers, 2, sizeof *numbers, compare);
    *seen = 1; // seen: all {a, b, ..}
    set_all(1, &p);
    *p = 2;    // p: inclusion {a, c}
    *kept = 3; // kept: inclusion {a}

    char text[8] = "12x", *end;
    strtol(text, &end, 10);
    *end = 0;  // end: inclusion {text[*]}

    jumped = &a;
    if (setjmp(retry)) return *jumped; // jumped: all {a, b, ..}
    fail();
}
