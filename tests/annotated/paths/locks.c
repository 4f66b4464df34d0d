// A function leaves a lock in one state, or its result says in which.
#include <pthread.h>
#include <stddef.h>

struct ledger { pthread_mutex_t guard; int balance; struct ledger *owner; };
pthread_mutex_t global;
pthread_rwlock_t table;
int refused(void);
void abandon(struct ledger *);

static void take(struct ledger *l) { pthread_mutex_lock(&l->guard); }
static void give(struct ledger *l) { pthread_mutex_unlock(&l->guard); }
static int balance(struct ledger *l) { take(l); int sum = l->balance; give(l); return sum; }

void held_alias(void)
{
    pthread_mutex_t *lock = &global;
    pthread_mutex_lock(lock);
    if (refused())
        return; // expect: lock-imbalance
    pthread_mutex_unlock(&global);
}

int held_field(struct ledger *l)
{
    pthread_mutex_lock(&l->owner->guard);
    abandon(l);
    if (refused())
        return -1; // expect: lock-imbalance
    pthread_mutex_unlock(&l->owner->guard);
    return 0;
}

int held_loop(struct ledger *l, const int *sums, int count)
{
    take(l);
    for (int i = 0; i < count; i++)
        if (sums[i] < 0)
            return -1; // expect: lock-imbalance
    give(l);
    return 0;
}

int held_computed(struct ledger *all, int at)
{
    pthread_mutex_lock(&all[at + 1].guard);
    if (refused())
        return 0; // expect: lock-imbalance
    pthread_mutex_unlock(&all[1 + at].guard);
    return 0;
}

struct ledger *kept_on_success(struct ledger *l)
{
    take(l);
    if (l->balance >= 0)
        return l;
    give(l);
    return NULL;
}

int released_by_unknown_code(struct ledger *l)
{
    take(l);
    if (refused()) {
        abandon(l);
        return -1;
    }
    give(l);
    return 0;
}

void both_or_neither(struct ledger *l, int shared)
{
    if (shared)
        take(l);
    refused();
    if (shared)
        give(l);
}

void by_state(struct ledger *l)
{
    if (l->balance)
        pthread_mutex_lock(&global);
    abandon(l);
    if (l->balance)
        pthread_mutex_unlock(&global);
}

int tried(void)
{
    if (pthread_mutex_trylock(&global) != 0)
        return -1;
    pthread_mutex_unlock(&global);
    return 0;
}

void let_go_for_a_while(struct ledger *l) { give(l); refused(); take(l); }
void read_twice(void) { pthread_rwlock_rdlock(&table); pthread_rwlock_rdlock(&table); }

void twice(void) { pthread_mutex_lock(&global); pthread_mutex_lock(&global); } // expect: lock-imbalance
int twice_by_callee(struct ledger *l)
{
    take(l);
    int sum = balance(l); // expect: lock-imbalance
    give(l);
    return sum;
}
void unheld(struct ledger *l) { take(l); give(l); give(l); } // expect: lock-imbalance
void unheld_on_one_way(int wanted)
{
    if (wanted)
        pthread_mutex_lock(&global);
    pthread_mutex_unlock(&global); // expect: lock-imbalance
}
void unheld_since_init(pthread_mutex_t *lock)
{
    pthread_mutex_init(lock, NULL);
    pthread_mutex_unlock(lock); // expect: lock-imbalance
}
void caller_holds(int wanted)
{
    if (wanted) {
        pthread_mutex_unlock(&global);
        pthread_mutex_lock(&global);
    }
    pthread_mutex_unlock(&global);
}
void forgotten(struct ledger *l, int rounds)
{
    while (rounds--) {
        pthread_mutex_unlock(&global);
        pthread_mutex_lock(&global);
        give(l->owner);
        pthread_mutex_unlock(&global);
        pthread_mutex_lock(&global);
    }
    pthread_mutex_unlock(&global);
}

static void enter_guard(pthread_mutex_t *guard) { pthread_mutex_lock(guard); }
static void leave_guard(pthread_mutex_t *guard) { pthread_mutex_unlock(guard); }
int held_callee(pthread_mutex_t *guard, int sum)
{
    enter_guard(guard);
    if (sum < 0)
        return -1; // expect: lock-imbalance
    leave_guard(guard);
    return 0;
}
