// A build with OpenMP reads what its clauses name.
int processors(void);
void step(int);

void run(int steps)
{
    int team = processors(); // quiet: dead-assignment
    int spare = processors(); // expect: dead-assignment
#pragma omp parallel for num_threads(team)
    for (int i = 0; i < steps; i++)
        step(i);
}
