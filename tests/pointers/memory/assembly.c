// `asm` with one address, of a number, leaves the rest of that object alone.
struct guarded { long lock; int *value; };
static int a;
static struct guarded one = {0, &a}, two = {0, &a};

int main(void) {
    __asm__ volatile("lock incq %0" : "+m"(one.lock));
    __asm__ volatile("" : : "r"(&two) : "memory");
    int *kept = one.value, *lost = two.value;
    *kept = 1; // kept: andersen {a}
    return *lost; // lost: andersen {unknown, ..}
}
