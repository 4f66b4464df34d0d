// Faults behind several tests, where the layout shows that no invariant ties those together.
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct node { struct node *next; int marks, age; char *name; };
struct plan { int mode, count; struct node *first; };
struct node *named(const char *name);
void show(struct node *node), doze(void);

int jump_before_first_value(struct plan *plan)
{
    struct node *node;
    if (plan->mode) {
        if (plan->count > 9)
            goto out;
    }
    node = named("a");
out:
    show(node); // expect: uninitialized
    return 0;
}
int jump_that_a_later_test_repeats(struct plan *plan)
{
    struct node *node;
    if (plan->mode)
        goto out;
    node = named("a");
out:
    doze();
    if (plan->count)
        show(node);
    return 0;
}

void null_inside_its_own_test(struct plan *plan, const char *name)
{
    struct node *node = named(name);
    if (!node || !node->marks)
        if (plan->mode)
            printf("%d", node->age); // expect: null-dereference
}

extern const struct node table[40];
int search_finds_nothing(struct plan *plan, const char *name)
{
    int age;
    for (int i = 0; i < 40; i++)
        if (strcmp(table[i].name, name) == 0) {
            age = table[i].age;
            break;
        }
    return plan->mode ? age : 0; // expect: uninitialized
}

int leak_deep_in_tests(struct plan *plan)
{
    if (plan->mode && plan->first) {
        char *room = malloc(8);
        if (plan->count > 9)
            return -1; // expect: memory-leak
        plan->first->name = room;
    }
    return 0;
}

static void node_free(struct node *node)
{
    if (!node)
        return;
    if (node->marks)
        free(node->name);
    free(node);
}
void freed_by_destructor(struct plan *plan, struct node *node)
{
    if (plan->mode && plan->count)
        node_free(node);
    node_free(node); // expect: use-after-free
}

static struct node *waiting;
static void enter(struct node **list, struct node *node) { node->next = *list; *list = node; }
static void leave(struct node **list, struct node *node) { *list = node->next; }
int left_linked(int urgent)
{
    struct node me;
    enter(&waiting, &me);
    if (urgent)
        return 1; // expect: dangling-pointer
    doze();
    leave(&waiting, &me);
    return 0;
}

void regrown_from_garbage(FILE *in)
{
    char *line;
    size_t room = 0;
    getline(&line, &room, in); // expect: uninitialized
    free(line);
}
