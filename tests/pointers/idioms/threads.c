// Another thread may write a pointer while this one waits, and a thread-local is many cells.
#include <pthread.h>
static int a, b, *shared, **firsts;
static _Thread_local int *mine;
static _Atomic int turn;

static void *worker(void *unused) {
    mine = &a;
    *firsts = &b;
    int *own = mine;
    *own = 1; // own: all {a, ..}
    shared = &b;
    turn = 1;
    return unused;
}

int main(void) {
    pthread_t thread;
    firsts = &mine;
    pthread_create(&thread, 0, worker, 0);
    shared = &a;
    while (turn != 1) {}
    int *seen = shared;
    return *seen; // seen: all {a, b, ..}
}
