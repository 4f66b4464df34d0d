// The linker decides which function a name stands for, and whether there is one.
int armed;
void early(void);
#pragma weak early
void late(void) {}
void imported(void) __attribute__((weak_import));
void strong(void) {}
void nickname(void) __attribute__((alias("strong")));
BOARD_WEAK void on_idle(void) {}

int presence(void)
{
    int a = !early, b = !imported, c = !strong;
    return a + b + c; // fact: a in 0..=1; b in 0..=1; c = 0
}

int identity(void)
{
    int differs = strong != nickname;
    return differs; // fact: differs in 0..=1
}

int replaced_by_a_later_pragma(void)
{
    armed = 1;
    late();
    return armed; // fact: armed unknown
}

int replaced_through_a_macro(void)
{
    armed = 1;
    on_idle();
    return armed; // fact: armed unknown
}

int kept(void)
{
    armed = 1;
    strong();
    return armed; // fact: armed = 1
}

int literals(void)
{
    const char *first = "literals", *second = __func__;
    int shared = first == second;
    return shared; // fact: shared in 0..=1
}

#pragma weak late
