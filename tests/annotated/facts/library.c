// The library touches more than its arguments.
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

struct job { int state; };
int progress;

int status_may_be_errno(int *status)
{
    *status = 0;
    unlink("lock");
    int after = *status;
    return after; // fact: after unknown
}

static void tidy(void) { unlink("lock"); }

int through_a_callee(void)
{
    int *status = &errno;
    *status = 0;
    tidy();
    int after = *status;
    return after; // fact: after unknown
}

void perror_reads_it(int *status)
{
    *status = EINTR; // quiet: dead-assignment
    perror("wait");
    *status = 0;
}

int a_member_is_not_errno(struct job *job)
{
    job->state = 4;
    unlink("lock");
    int after = job->state;
    return after; // fact: after = 4
}

int copies_leave_it(int *status, char *unused)
{
    char to[4];
    *status = 0;
    memcpy(to, unused, sizeof to);
    int after = *status;
    return after; // fact: after = 0
}

int others_run_while_it_waits(int fd)
{
    char token;
    int own = 3;
    progress = 0;
    read(fd, &token, 1);
    return progress + own; // fact: progress unknown; own = 3
}

int an_octal_percent_sign(void)
{
    int column = 0;
    printf("name\045n", &column);
    return column; // fact: column unknown
}

void a_zone_behind_the_time(char *out, char letter)
{
    char name[2];
    struct tm now = { .tm_zone = name };
    name[0] = letter; // quiet: dead-assignment
    name[1] = 0;      // quiet: dead-assignment
    strftime(out, 8, "%Z", &now);
}
