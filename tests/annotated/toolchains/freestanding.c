// The program has its own `puts`, which may do anything.
int puts(const char *);
int lines;

int counted(void)
{
    lines = 0;
    puts("ready");
    return lines; // fact: lines unknown
}
