// A file exports the functions of a source file that it includes.
int *wide(void);
int main(void) {
    int *p = wide();
    return *p; // p: all {state}
}
