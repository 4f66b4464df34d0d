/* Tracks the objects of a generated program, and logs what each read sees as lines of JSON. */

#define IS_RUNTIME
#include "probes.h"

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { FRAMES = 512, REGIONS = 1 << 16, SEEN = 1 << 18, SECONDS = 20 };

struct region {
    uintptr_t start;
    size_t size;
    /* The bytes before `start` that belong to it too. */
    size_t header;
    /* Of a block: the number of the allocator, with 0 for the C library's, and the type or -1. */
    int allocator, type;
    /* A variable's name, or a block's call stack. */
    const char *name;
};

struct regions { size_t count; struct region all[REGIONS]; };

static struct regions locals, blocks;
static struct { const char *file; int line; } frames[FRAMES];
static int depth;
int *current_line;

extern struct symbol __start_symbols[], __stop_symbols[];
extern char etext[], __data_start[];

#define LIBRARY(it) static struct symbol symbol_##it \
    __attribute__((section("symbols"), used, aligned(8))) = {traced_##it, 0, #it, 1}
LIBRARY(malloc);
LIBRARY(calloc);
LIBRARY(realloc);
LIBRARY(free);

static void require(int holds, const char *limit) {
    if (!holds) {
        fprintf(stderr, "too many %s\n", limit);
        abort();
    }
}

__attribute__((constructor)) static void limit_time(void) { alarm(SECONDS); }

size_t enter_frame(const char *file) {
    require(++depth < FRAMES, "frames");
    frames[depth].file = file;
    current_line = &frames[depth].line;
    return locals.count;
}

void leave_frame(size_t *outer_locals) {
    locals.count = *outer_locals;
    current_line = &frames[--depth].line;
}

static void add(struct regions *to, struct region region) {
    require(to->count < REGIONS, "objects");
    to->all[to->count++] = region;
}

void add_local(const void *start, size_t size, const char *name) {
    for (size_t i = 0; i < locals.count; i++)
        if (locals.all[i].start == (uintptr_t)start)
            return;
    add(&locals, (struct region){(uintptr_t)start, size, .name = name});
}

/* Drops the blocks in a range that came from this allocator, or from one built on it. */
static void drop_blocks(uintptr_t start, size_t size, int allocator) {
    size_t kept = 0;
    for (size_t i = 0; i < blocks.count; i++) {
        struct region block = blocks.all[i];
        int overlaps = block.start < start + size && start < block.start + block.size;
        if (!overlaps || block.allocator < allocator)
            blocks.all[kept++] = block;
    }
    blocks.count = kept;
}

void *carve(int allocator, size_t header, size_t size, void *start) {
    char stack[FRAMES * 24], *end = stack;
    for (int i = depth; i > 0; i--)
        end += sprintf(end, "%s[\"%s\",%d]", i < depth ? "," : "", frames[i].file, frames[i].line);
    drop_blocks((uintptr_t)start, size, allocator);
    add(&blocks, (struct region){(uintptr_t)start, size, header, allocator, -1, strdup(stack)});
    return start;
}

void set_type(const void *start, int type) {
    for (size_t i = blocks.count; i-- > 0;)
        if (blocks.all[i].start == (uintptr_t)start) {
            blocks.all[i].type = type;
            return;
        }
}

void *traced_malloc(size_t size) { return carve(0, 0, size, malloc(size)); }

void *traced_calloc(size_t count, size_t size) {
    return carve(0, 0, count * size, calloc(count, size));
}

static size_t size_of(void *block) {
    for (size_t i = 0; i < blocks.count; i++)
        if (blocks.all[i].start == (uintptr_t)block && blocks.all[i].allocator == 0)
            return blocks.all[i].size;
    return 0;
}

void traced_free(void *block) {
    drop_blocks((uintptr_t)block, size_of(block), 0);
    free(block);
}

void *traced_realloc(void *block, size_t size) {
    drop_blocks((uintptr_t)block, size_of(block), 0);
    return carve(0, 0, size, realloc(block, size));
}

/* Whether a read has not seen this value among the present objects before. */
static int is_new(int read, uint64_t value, uint64_t objects) {
    static struct { int read; uint64_t value, objects; } seen[SEEN];
    size_t at = ((value + objects) * 0x9e3779b97f4a7c15u >> 40 ^ read * 40503u) % SEEN;
    if (seen[at].read == read + 1 && seen[at].value == value && seen[at].objects == objects)
        return 0;
    seen[at].read = read + 1, seen[at].value = value, seen[at].objects = objects;
    return 1;
}

void see_number(int read, __int128 value) {
    if (is_new(read, value, 0))
        printf(value < 0 ? "[%d,{\"number\":%lld}]\n" : "[%d,{\"number\":%llu}]\n", read,
               (long long)value);
}

/* An address just past an object counts as that object's too. */
static int holds(struct region region, uintptr_t address) {
    return address + region.header - region.start <= region.header + region.size;
}

void see_pointer(int read, const void *value) {
    uintptr_t address = (uintptr_t)value;
    struct region found[32];
    size_t count = 0, variables;
    for (struct symbol *it = __start_symbols; it < __stop_symbols; it++) {
        struct region region = {(uintptr_t)it->start, it->size, .name = it->name};
        if (it->is_function && it->start == value) {
            if (is_new(read, address, 0))
                printf("[%d,{\"function\":\"%s\"}]\n", read, it->name);
            return;
        }
        if (!it->is_function && holds(region, address))
            found[count++] = region;
    }
    for (size_t i = 0; i < locals.count; i++)
        if (holds(locals.all[i], address))
            found[count++] = locals.all[i];
    variables = count;
    for (size_t i = 0; i < blocks.count; i++)
        if (holds(blocks.all[i], address)) {
            require(count < sizeof found / sizeof *found, "nested blocks");
            found[count++] = blocks.all[i];
        }

    uint64_t objects = 0;
    for (size_t i = 0; i < count; i++)
        objects = (objects * 1000003 + (uintptr_t)found[i].name) * 1009 + found[i].type;
    if (!is_new(read, address, objects))
        return;
    if (!value) {
        printf("[%d,\"null\"]\n", read);
    } else if (!count && (char *)value >= etext && (char *)value < __data_start) {
        printf("[%d,{\"string\":\"%s\"}]\n", read, (char *)value);
    } else {
        printf("[%d,{\"memory\":[", read);
        for (size_t i = 0; i < count; i++) {
            printf("%s{\"offset\":%ld,\"size\":%zu,\"object\":", i ? "," : "",
                   (long)(address - found[i].start), found[i].size);
            if (i < variables)
                printf("{\"variable\":\"%s\"}}", found[i].name);
            else if (found[i].type < 0)
                printf("{\"block\":{\"stack\":[%s]}}}", found[i].name);
            else
                printf("{\"block\":{\"stack\":[%s],\"allocated\":%d}}}", found[i].name, found[i].type);
        }
        printf("]}]\n");
    }
}
