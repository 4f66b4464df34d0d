#pragma once
#define REQUIRE(test) ((test) ? (void)0 : give_up(#test, __FILE__, __LINE__))
_Noreturn void give_up(const char *test, const char *file, int line);
void *allocate(size_t size);
static inline int same(const char *a, const char *b) { return *a == *b; }
