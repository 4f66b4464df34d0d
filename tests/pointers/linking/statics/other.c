int *shared;
static int theirs, *cursor = &theirs;
static int *get(void) { return cursor; }
void publish(void) { shared = get(); }
