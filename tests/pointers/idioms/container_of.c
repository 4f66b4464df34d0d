#include <stddef.h>
struct link { struct link *next; };
struct job { int *owner; char name[8]; struct link link; int *result; };
#define JOB_OF(member) ((struct job *)((char *)(member) - offsetof(struct job, link)))

int main(int argc, char **argv) {
    int a, b, sum = 0;
    struct job first, second;
    struct link head = {&first.link};
    first.owner = second.owner = &a, first.result = second.result = &b;
    first.link.next = &second.link, second.link.next = &head;
    first.name[argc] = 'x';
    for (struct link *at = head.next; at != &head; at = at->next) {
        int *result = JOB_OF(at)->result;
        sum += *result; // result: inclusion {b}
    }
    struct job *job = JOB_OF(&second.link);
    char *letter = job->name; // job: inclusion {second}
    letter[argc] = 'y';
    int *owner = job->owner;
    return sum + *owner; // owner: inclusion {a}
}
