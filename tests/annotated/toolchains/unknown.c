// We do not know how wide an `int` is here.
int widths(int *out)
{
    unsigned count = 65535;
    int size = sizeof(long), *p = out;
    count++;
    *p = size; // fact: size unknown; p => *out
    return count; // fact: count unknown
}
