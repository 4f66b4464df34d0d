// Compilers differ in the order of operands, and a fact holds under all of them.
int counter, low, high, slots[4];
int *cursor;
void show(int, int);
void follow(int *, int);

static int bump(void) { counter = 2; return 0; }
static int reset(void) { counter = 3; return 0; }
static int advance(void) { cursor = &high; return 0; }
static int set(int *out) { *out = 5; return 0; }
static int seven(void) { return 7; }

void before_a_call(void)
{
    counter = 1;
    show(counter, bump()); // fact: counter one of 1, 2
}

void after_a_call(void)
{
    counter = 1;
    show(bump(), counter); // fact: counter one of 1, 2
}

int in_a_sum(void)
{
    int own = 4; // quiet: dead-assignment
    int sum = set(&own) + own; // fact: own one of 4, 5
    return sum; // fact: sum one of 4, 5
}

void in_the_target_of_a_store(void)
{
    counter = 1;
    slots[counter] = bump(); // fact: counter one of 1, 2
}

int two_calls(void)
{
    counter = 1;
    low = bump() + reset();
    return counter; // fact: counter one of 1, 2, 3
}

void a_pointer(void)
{
    cursor = &low;
    follow(cursor, advance()); // fact: cursor -> high, low
}

int a_call_that_changes_nothing(void)
{
    counter = 1;
    int sum = counter + seven(); // fact: counter = 1
    return sum; // fact: sum = 8
}

int in_sequence(int factor)
{
    counter = 1; // expect: dead-assignment
    int scaled = factor * bump();
    return (reset(), counter) + scaled; // fact: counter = 3
}

static int same(int n) { return n > 0; }
static int current(void) { return counter; }

void inside_an_earlier_call(void)
{
    counter = 1;
    show(same(counter), bump()); // fact: counter one of 1, 2
}

int before_an_assignment(void)
{
    int kept;
    counter = 1;
    int sum = counter + (kept = bump()); // fact: counter one of 1, 2
    return sum + kept;
}

int a_store_after_a_call(void)
{
    counter = 1;
    low = bump() + (counter = 7);
    return counter; // fact: counter one of 2, 7
}

void a_store_that_a_call_may_see(void)
{
    counter = 1; // quiet: dead-assignment
    show(counter = 5, current());
    show(current(), counter = 6); // quiet: dead-assignment
    counter = 0;
}

int in_an_initialiser(void)
{
    counter = 1;
    int pair[2] = { counter, bump() }; // fact: counter one of 1, 2
    return pair[0];
}

void in_a_condition_of_an_operand(void)
{
    counter = 1;
    show(counter == 1 ? 4 : 5, bump()); // fact: counter one of 1, 2
}
