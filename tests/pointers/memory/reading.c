// Neither `asm` that only reads some bytes nor arithmetic on vectors lets an address escape.
typedef long long pair __attribute__((vector_size(16)));
struct packet { char bytes[16]; int *owner; };
static int first;

static unsigned digest(const char *bytes) {
    unsigned sum = 0;
    __asm__("" : "+r"(sum) : "r"(bytes));
    pair both = *(const pair *)bytes;
    both = both + both;
    return sum;
}

int main(void) {
    struct packet packet = {.owner = &first};
    digest(packet.bytes);
    int *owner = packet.owner;
    return *owner; // owner: inclusion {first}
}
