// A constructor runs before `main`.
static int limit = 10;

__attribute__((constructor)) static void raise_limit(void) { limit = 20; }

int main(void)
{
    int seen = limit;
    return seen; // fact: seen unknown
}
