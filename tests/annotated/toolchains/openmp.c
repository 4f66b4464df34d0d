// Variables that threads share or copy have no facts. The others keep theirs.
#define CRITICAL _Pragma("omp critical")
void step(int);
int finished;

int reduced(int limit)
{
    int total = 0, scale = 3;
#pragma omp parallel for reduction(+ : total)
    for (int i = 0; i < 8; i++)
        total += i * scale; // fact: i in 0..=7; scale = 3
    return total + limit; // fact: total unknown
}

int copied(void)
{
    int mine = 5;
#pragma omp parallel firstprivate(mine)
    step(mine = 6);
    return mine; // fact: mine unknown
}

int shared(void)
{
    int visits = 0;
#pragma omp parallel
    {
        CRITICAL
        visits++;
    }
    return visits; // fact: visits unknown
}

static void meet(void)
{
#pragma omp barrier
}

int across_a_barrier(void)
{
    finished = 0;
    meet();
    return finished; // fact: finished unknown
}
