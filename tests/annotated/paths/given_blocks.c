/* Library functions that hand over a block through an argument, or take one back. */
#define _GNU_SOURCE
#include <stdio.h>
#include <stdlib.h>
void keep(void *);

void lines_freed(FILE *file)
{
    char *line = NULL;
    size_t room = 0;
    while (getline(&line, &room, file) > 0)
        puts(line);
    free(line);
} // quiet: memory-leak
void lines_lost(FILE *file)
{
    char *line = NULL;
    size_t room = 0;
    while (getline(&line, &room, file) > 0)
        puts(line);
} // expect: memory-leak
int line_for_the_caller(char **line, size_t *room, FILE *file) { return getline(line, room, file) > 0; } // quiet: memory-leak

void text_freed(int n) { char *text; if (asprintf(&text, "%d", n) < 0) return; puts(text); free(text); } // quiet: memory-leak
void text_kept(int n) { char *text; if (asprintf(&text, "%d", n) != -1) keep(text); } // quiet: memory-leak
void text_lost(int n) { char *text; if (asprintf(&text, "%d", n) < 0) return; puts(text); } // expect: memory-leak
void text_unchecked(int n) { char *text; asprintf(&text, "%d", n); puts(text); free(text); } // quiet: uninitialized
void text_empty(int n) { char *text; if (asprintf(&text, "%d", n) <= 0) return; free(text); } // quiet: memory-leak

void aligned_freed(void) { void *block; if (posix_memalign(&block, 64, 64)) return; free(block); } // quiet: memory-leak
void aligned_lost(void) { void *block; if (posix_memalign(&block, 64, 64)) return; } // expect: memory-leak

void closed_once(FILE *file, int early) { if (early) { fclose(file); file = NULL; } if (file) fclose(file); } // quiet: double-free
void closed_twice(FILE *file, int early) { if (early) fclose(file); fclose(file); } // expect: double-close
int read_when_closed(FILE *file) { fclose(file); return fgetc(file); } // expect: use-after-close
