extern int *shared;
void publish(void);
static int mine, *cursor = &mine;
static int *get(void) { return cursor; }

int main(void) {
    publish();
    int *p = get();
    *p = 1;         // p: all {mine}
    return *shared; // shared: sensitive {theirs}; andersen {theirs, NULL}
}
