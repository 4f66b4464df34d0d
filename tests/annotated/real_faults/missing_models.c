/* Faults that go unreported, because the function has no row. */
#define _GNU_SOURCE
#include <dirent.h>
#include <netdb.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>
void real(const char *s) { char *p = realpath(s, NULL); if (p) puts(p); } // expect: memory-leak
void here(void) { char *p = getcwd(NULL, 0); if (p) puts(p); } // expect: memory-leak
void say(const char *f, va_list a) { char *p = malloc(9); if (p) vsnprintf(p, 9, f, a); } // expect: memory-leak
void wide(void) { wchar_t *p = malloc(40); if (p) wcscpy(p, L"a"); } // expect: memory-leak
void split(const char *s) { char *p = strdup(s), *at; if (p) strtok_r(p, " ", &at); } // expect: memory-leak
void list(DIR *d) { closedir(d); readdir(d); } // expect: use-after-close
int family(struct addrinfo *a) { freeaddrinfo(a); return a->ai_family; } // expect: use-after-close
