// Compiled as it is, and again under other names.
#ifndef NAME
#define NAME narrow
#endif
static int state;
int *NAME(void) { return &state; }
