static int *kept;
void keep(int *value) {
    kept = value; // value: inclusion {in_one, in_two}
}
int *last_kept(void) { return kept; }
