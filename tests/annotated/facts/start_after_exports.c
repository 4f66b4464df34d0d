// Another file's constructor may call what this one exports.
static int tests, failures;

void register_test(void) { tests++; }

int main(void)
{
    int registered = tests, failed = failures++;
    return registered + failed; // fact: registered unknown; failed = 0
}
