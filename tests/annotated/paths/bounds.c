// An access stays inside its array or block.
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct user { char name[8]; int id; };
struct packet { int length; char data[1]; };
int table[10], grid[3][4];

int constant(void) { return table[10]; } // expect: out-of-bounds
int negative(void) { int at = -1; return table[at]; } // expect: out-of-bounds
int *one_past(void) { return &table[10]; }
int row(void) { return grid[3][0]; } // expect: out-of-bounds
void whole_grid(void) { memset(grid[0], 0, sizeof grid); }
int unbounded(int at, unsigned char byte) { return table[at] + table[byte]; }

int alias(void) { int *p = table + 8; return p[2]; } // expect: out-of-bounds
int alias_well(void) { int *p = table + 8; return p[1] + p[-8]; }

void field(struct user *user) { user->name[8] = 0; } // expect: out-of-bounds
void field_text(struct user *user) { strcpy(user->name, "too long"); } // expect: out-of-bounds
void field_text_well(struct user *user) { strcpy(user->name, "fitting"); }
void field_fill(struct user *user) { memset(user->name, 0, sizeof *user); } // expect: out-of-bounds
void record_fill(struct user *user) { memset(user, 0, sizeof *user); }
int flexible(struct packet *packet) { return packet->data[5]; }

void loop(void) { for (int i = 0; i <= 10; i++) table[i] = 0; } // expect: out-of-bounds
void long_loop(void)
{
    static char line[100];
    for (int i = 0; i <= 100; i++)
        line[i] = 0; // expect: out-of-bounds
    for (int i = 0; i < 100; i += 2)
        line[i + 1] = 0;
}
int *block_loop(int count)
{
    int *cells = malloc(count * sizeof *cells);
    for (int i = 0; cells && i <= count; i++)
        cells[i] = 0; // expect: out-of-bounds
    return cells;
}
int *block_loop_well(int count)
{
    int *cells = malloc(count * sizeof *cells);
    for (int i = 0; cells && i < count; i++)
        cells[i] = 0;
    return cells;
}

static void clear(char *bytes, size_t count) { memset(bytes, 0, count); }
static int entry(int at) { return table[at]; }
static char *block(size_t size) { return malloc(size); }
void callee_fills(void) { char line[8]; clear(line, 9); } // expect: out-of-bounds
void callee_fills_well(void) { char line[8]; clear(line, 8); }
int callee_indexes(void) { return entry(10); } // expect: out-of-bounds
int callee_indexes_well(void) { return entry(9); }
char *callee_allocates(void)
{
    char *bytes = block(4);
    if (bytes)
        bytes[4] = 0; // expect: out-of-bounds
    return bytes;
}

int guard(unsigned at) { return at > 10 ? 0 : table[at]; } // expect: out-of-bounds
int guard_well(unsigned at) { return at >= 10 ? 0 : table[at]; }

char *terminator(const char *text)
{
    char *copy = malloc(strlen(text));
    if (copy)
        strcpy(copy, text); // expect: out-of-bounds
    return copy;
}
char *terminator_well(const char *text)
{
    char *copy = malloc(strlen(text) + 1);
    if (copy)
        strcpy(copy, text);
    return copy;
}
char *shortened(char *line)
{
    size_t length = strlen(line);
    line[length - 1] = 0;
    char *copy = malloc(length);
    if (copy)
        strcpy(copy, line);
    return copy;
}

int after_read(int fd)
{
    char line[32];
    ssize_t count = read(fd, line, sizeof line);
    if (count < 0)
        return -1;
    line[count] = 0; // expect: out-of-bounds
    return line[0];
}
int after_read_well(int fd)
{
    char line[32];
    ssize_t count = read(fd, line, sizeof line - 1);
    if (count < 0)
        return -1;
    line[count] = 0;
    return line[0];
}
long long_read(int fd) { char line[32]; return read(fd, line, 64); } // expect: out-of-bounds

struct pair { int count, items[2]; };
int counted_by_state(struct pair *pair)
{
    int sum = 0;
    for (int i = 0; i < pair->count; i++)
        sum += pair->items[i];
    return sum;
}
void nothing_cleared(void) { char line[8]; clear(line, 0); }

int computed(unsigned n)
{
    static const int squares[8];
    if (n > 4)
        return squares[7];
    return squares[2 * n]; // expect: out-of-bounds
}
int computed_twin(unsigned n)
{
    static const int squares[8];
    return n > 3 ? 0 : squares[2 * n + 1];
}
