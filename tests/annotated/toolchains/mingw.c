#if !defined _WIN32 || defined _WIN64 || defined __unix__
#error the macros of another system
#endif
void _wassert(const unsigned short *, const unsigned short *, unsigned);
struct mixed { char small : 2; int large : 2; };

int checked(int *p)
{
    int size = sizeof(struct mixed);
    if (!p)
        _wassert(L"p", L"mingw.c", 1);
    return *p + size; // fact: size = 8 // quiet: null-dereference
}
