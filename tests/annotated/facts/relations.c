// An earlier test or copy of two variables decides a later test of them.
void change(int *p);

int tested(int i, int n)
{
    if (i >= n)
        return 0;
    int below = i < n, same = n == i, near = i + 1 < n;
    i++;
    int still = i < n;
    return below + same + near + still; // fact: below = 1; same = 0; near in 0..=1; still in 0..=1
}

int copied(int i, int n)
{
    int j = i;
    int same = j == i;
    if (n)
        j = n;
    int joined = j == i;
    return same + joined; // fact: same = 1; joined in 0..=1
}

int through_pointer(int k, int m)
{
    if (k >= m)
        return 0;
    change(&k);
    int changed = k < m;
    return changed; // fact: changed in 0..=1
}

int narrowed(int i, int n)
{
    if (i >= n)
        return 0;
    int low = (char)i < (char)n;
    return low; // fact: low in 0..=1
}
