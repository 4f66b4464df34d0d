struct entry { char *name; long size; };
void *other(void) {
    static struct entry only;
    return only.name;
}
