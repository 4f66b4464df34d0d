/* Goes before each file of an instrumented program. runtime.c implements it. */

#include <stdlib.h>

/* A function or a variable of static storage. The linker gathers these in one array. */
struct symbol { const void *start; size_t size; const char *name; int is_function; };
#define SYMBOL(it, size, is_function) \
    static struct symbol symbol_##it __attribute__((section("symbols"), used, aligned(8))) = \
        {&it, size, #it, is_function}

extern int *current_line;
size_t enter_frame(const char *file);
void leave_frame(size_t *locals);
void add_local(const void *start, size_t size, const char *name);
void *carve(int allocator, size_t header, size_t size, void *start);
void set_type(const void *start, int type);
void see_pointer(int read, const void *value);
void see_number(int read, __int128 value);
void *traced_malloc(size_t size);
void *traced_calloc(size_t count, size_t size);
void *traced_realloc(void *block, size_t size);
void traced_free(void *block);

#define STATIC(it) SYMBOL(it, sizeof it, 0)
#define LOCAL(it) add_local(&it, sizeof it, #it)
#define TYPED set_type
#define AT *current_line = __LINE__
#define ENTER(it) SYMBOL(it, 0, 1); \
    size_t frame __attribute__((cleanup(leave_frame))) = enter_frame(__FILE__)

#ifndef IS_RUNTIME
#define malloc traced_malloc
#define calloc traced_calloc
#define realloc traced_realloc
#define free traced_free
#endif
