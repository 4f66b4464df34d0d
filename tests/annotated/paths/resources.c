// Streams, descriptors and the like are closed once, after their last use.
#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <netdb.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

struct log { FILE *out; int fd; };
int refused(void);
void watch(int fd);

static FILE *open_log(void) { return fopen("log", "w"); }
static int open_socket(void) { return socket(AF_INET, SOCK_STREAM, 0); }
static void shut(int fd) { close(fd); }
static void shut_log(struct log *log) { fclose(log->out); }
static int put(int fd) { return write(fd, "x", 1) == 1; }
static void hand_on(int fd) { watch(fd); }

void leak_alias(void)
{
    FILE *out = fopen("a", "w"), *same = out;
    if (same)
        fflush(same);
} // expect: resource-leak
void alias(void)
{
    FILE *out = fopen("a", "w"), *same = out;
    if (out)
        fclose(same);
}

int leak_field(void)
{
    struct log log = { fopen("a", "w"), 0 };
    if (!log.out)
        return -1;
    if (refused())
        return -2; // expect: resource-leak
    shut_log(&log);
    return 0;
}

void leak_loop(int count)
{
    for (int i = 0; i < count; i++) {
        int fd = open("a", O_RDONLY);
        if (fd < 0)
            return;
        if (refused())
            continue; // expect: resource-leak
        close(fd);
    }
}

int leak_callee(void)
{
    int fd = open_socket();
    if (fd == -1)
        return -1;
    if (!put(fd))
        return -1; // expect: resource-leak
    shut(fd);
    return 0;
}
void kept_by_callee(void) { hand_on(open_socket()); }
void kept_in_field(struct log *log) { log->fd = open_socket(); log->out = open_log(); }

void leak_computed(int append)
{
    FILE *out = append ? fopen("a", "a") : open_log();
    if (out)
        fputs("x", out);
} // expect: resource-leak

int adopted(void)
{
    int fd = open("a", O_RDONLY);
    if (fd < 0)
        return -1;
    FILE *in = fdopen(fd, "r");
    if (!in)
        return -1; // expect: resource-leak
    return fclose(in);
}

void standard_stream(const char *path)
{
    FILE *in = path ? fopen(path, "r") : stdin;
    if (!in)
        return;
    refused();
    if (in != stdin)
        fclose(in);
}
void standard_descriptor(void)
{
    int fd = open("/dev/null", O_RDWR);
    dup2(fd, 0);
    if (fd > 2)
        close(fd);
}

int directory(void)
{
    DIR *dir = opendir(".");
    if (!dir)
        return -1;
    if (!readdir(dir))
        return 0; // expect: resource-leak
    closedir(dir);
    return readdir(dir) != NULL; // expect: use-after-close
}

int addresses(void)
{
    struct addrinfo *found;
    if (getaddrinfo("a", NULL, NULL, &found))
        return -1;
    if (found->ai_family != AF_INET)
        return -2; // expect: resource-leak
    freeaddrinfo(found);
    return found->ai_family; // expect: use-after-close
}

int mapping(size_t size)
{
    char *map = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (map == MAP_FAILED)
        return -1;
    if (refused())
        return -2; // expect: resource-leak
    return munmap(map, size);
}
int trimmed_mapping(void)
{
    char *map = mmap(NULL, 8192, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (map == MAP_FAILED)
        return -1;
    munmap(map, 4096);
    return map[5000];
}

int pipe_ends(void)
{
    int ends[2];
    if (pipe(ends) < 0)
        return -1;
    close(ends[0]);
    if (refused())
        return -2; // expect: resource-leak
    return close(ends[1]);
}

void twice_alias(int fd) { int same = fd; close(fd); close(same); } // expect: double-close
void twice_field(struct log *log) { close(log->fd); close(log->fd); } // expect: double-close
void once_field(struct log *log) { close(log->fd); log->fd = -1; close(log->fd); }
void twice_loop(FILE *out) { for (int i = 0; i < 2; i++) fclose(out); } // expect: double-close
void once_loop(int *fds) { for (int i = 0; i < 2; i++) close(fds[i]); }
void twice_callee(int fd) { shut(fd); shut(fd); } // expect: double-close
void twice_computed(int *fds) { close(fds[2]); close(fds[1 + 1]); } // expect: double-close

void used_alias(FILE *out) { FILE *same = out; fclose(out); fputs("x", same); } // expect: use-after-close
void used_field(struct log *log) { shut_log(log); fflush(log->out); } // expect: use-after-close
void used_loop(int fd)
{
    for (int i = 0; i < 2; i++) {
        fsync(fd); // expect: use-after-close
        close(fd);
    }
}
int used_callee(int fd) { close(fd); return put(fd); } // expect: use-after-close
void used_computed(int *fds) { close(fds[2]); fsync(*(fds + 2)); } // expect: use-after-close
void only_printed(int fd) { close(fd); printf("%d\n", fd); }

int main(void) { return open("a", O_RDONLY) < 0; }
void takes_up_a_number(void) { open("/dev/null", O_RDONLY); }
