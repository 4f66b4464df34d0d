void keep(int *value);
int *last_kept(void);
int in_two;

int main(void) {
    keep(&in_two);
    int *p = last_kept();
    return *p; // p: inclusion {in_two}
}
