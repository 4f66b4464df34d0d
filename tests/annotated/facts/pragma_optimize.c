#pragma GCC optimize("O2", "no-strict-overflow")

int doubled(int n)
{
    if (n < 1)
        return 0;
    int twice = n * 2;
    return twice; // fact: twice unknown
}
