// When `main` starts, a file's own variables have their first values.
int level = 3, count;
static int limit = 10;
static volatile int ready = 1;

static void raise_limit(void) { limit++; }

int main(void)
{
    int a = level, b = count, c = limit, d = ready;
    if (level == 3) // quiet: constant-condition
        d++;
    raise_limit();
    return a + b + c + d; // fact: a = 3; b = 0; c = 10; d unknown
}
