int low, high;

int choose(int wide)
{
    int size = 6 * 7;
    int *limit = wide ? &high : &low;
    int spare = size / 2;
    spare = *limit;
    return size + spare;
}
