// GCC reads the pointer after the call, and Clang before it.
int a, b, c;
int *cursor;

static void keep(int *p, int n) { *p = n; }
static int advance(void) { cursor = &b; return 0; }

int main(void)
{
    cursor = &c;
    cursor = &a;
    keep(cursor, advance()); // cursor: sensitive {a, b}; andersen {a, b, c}
    return 0;
}
