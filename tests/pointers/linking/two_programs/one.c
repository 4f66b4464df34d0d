void keep(int *value);
int *last_kept(void);
int in_one;

int main(void) {
    keep(&in_one);
    int *p = last_kept();
    return *p; // p: inclusion {in_one}
}
