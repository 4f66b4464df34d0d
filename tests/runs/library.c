// Awkward uses of the library and the linker, in the form that `language.c` describes.
#define _GNU_SOURCE
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>
typedef long long V;
int g;
int original;
extern int other_name __attribute__((alias("original")));
int labelled __asm__("shared_label");
extern int relabelled __asm__("shared_label");
static const int table[4] = { 1, [2] = 3 };
static const struct { char name[4]; struct { short low : 4, high; } range; } entry = { "ab", { 9, 2 } };
static const union { int i; unsigned char c; } overlay = { 0x101 };
static const int overridden[2] = { 1, 2, [0 ... 1] = 5 };
static int by_constructor = 1;
__attribute__((constructor)) static void construct(void) { by_constructor = 2; }
static void on_signal(int number) { g = number; }
static int compare(const void *a, const void *b) { g = 3; return *(const int *)a - *(const int *)b; }
static int fails(int *error) { *error = 0; strtol("99999999999999999999", 0, 10); return *error; }
static int narrow(char c) { return c + 1; }
static int old_style(c) char c; { return c; }
static unsigned halve(unsigned n) { return n / 2; }
static int changed(int n) { n++; return n; }

V case_alias_object(void) { original = 1; other_name = 2; V v = original; return v; }
V case_alias_read(void) { original = 1; V v = other_name; original = 3; return v; }
V case_label(void) { labelled = 1; *(volatile int *)&relabelled = 2; V v = *(volatile int *)&labelled; return v; }
V case_constructor(void) { V v = by_constructor; return v; }
V case_table_gap(void) { V v = table[1] * 10 + table[2]; return v; }
V case_record_parts(void) { V v = entry.name[1] + entry.name[3] + entry.range.low * entry.range.high; return v; }
V case_constant_union(void) { V v = overlay.c; return v; }
V case_constant_override(void) { V v = overridden[0]; return v; }
V case_narrow_parameter(void) { V v = narrow(300); return v; }
V case_old_style_parameter(void) { V v = old_style(300); return v; }
V case_unsigned_parameter(void) { V v = halve(-2); return v; }
V case_changed_parameter(void) { V v = changed(1); return v; }
V case_length_to_nul(void) { V v = strlen("ab\0c"); return v; }
V case_raise(void) { signal(SIGUSR1, on_signal); g = 0; raise(SIGUSR1); V v = g; return v; }
V case_broken_pipe(void) { int p[2]; signal(SIGPIPE, on_signal); if (pipe(p)) abort(); close(p[0]); g = 0; V v = write(p[1], "x", 1); v += g; return v; }
V case_sort_callback(void) { int a[2] = { 2, 1 }; g = 0; qsort(a, 2, sizeof *a, compare); V v = g * 10 + a[0]; return v; }
V case_errno_parameter(void) { V v = fails(&errno); return v; }
V case_errno_pointer(void) { int *e = &errno; *e = 0; close(-1); V v = *e; return v; }
V case_errno_read(void) { char s[64]; errno = ENOENT; snprintf(s, sizeof s, "%m"); errno = 0; V v = s[0]; return v; }
V case_count(void) { char s[8]; short n = 0; sprintf(s, "abc%hn", &n); V v = n; return v; }
V case_count_in_parts(void) { char s[8]; int n = 0; sprintf(s, "abc%" "n", &n); V v = n; return v; }
V case_scan_fails(void) { int n = 4; sscanf("x", "%d", &n); V v = n; return v; }
V case_end_pointer(void) { char s[] = "1x", *end; strtol(s, &end, 10); *end = 7; V v = s[1]; return v; }
V case_token(void) { char s[] = "a b c"; strtok(s, " "); s[3] = ' '; strtok(0, " "); V v = s[3]; return v; }
V case_overlapping_move(void) { int a[3] = { 1, 2, 3 }; memmove(a + 1, a, 2 * sizeof *a); V v = a[2]; return v; }
V case_partial_fill(void) { int n = -1; memset(&n, 0, 1); V v = n; return v; }
V case_fill_of_256(void) { int n = 1; memset(&n, 256, sizeof n); V v = n; return v; }
V case_copy_of_nothing(void) { int n = 1, m = 2; memcpy(&n, &m, 0); V v = n; return v; }
V case_padding_copy(void) { char s[4] = "xyz"; strncpy(s, "a", 4); V v = s[2]; return v; }
V case_grown_block(void) { int x = 1, **p = malloc(sizeof *p), **q; if (!p) abort(); *p = &x; if (!(q = realloc(p, 64))) abort(); **q = 2; free(q); V v = x; return v; }
V case_class_is_not_one(void) { V v = (isdigit)('1'); return v; }
V case_exponent(void) { int e = 0; frexp(8, &e); V v = e; return v; }
V case_static_result(void) { time_t t = 0, u = 86400 * 400; struct tm *a = gmtime(&t); a->tm_year = 1; gmtime(&u); V v = a->tm_year; return v; }
V case_memory_stream(void) { char s[4] = "abc"; FILE *f = fmemopen(s, 4, "r+"); if (!f) abort(); setvbuf(f, 0, _IONBF, 0); s[0] = 'a'; fputc('z', f); V v = s[0]; fclose(f); return v; }
V case_own_buffer(void) { static char s[BUFSIZ]; FILE *f = fopen("/dev/null", "w"); if (!f) abort(); setvbuf(f, s, _IOFBF, sizeof s); s[0] = 0; fputs("q", f); V v = s[0]; fclose(f); return v; }
V case_mapped_file(void) { int f = memfd_create("m", 0); if (ftruncate(f, 8)) abort(); char *m = mmap(0, 8, 3, MAP_SHARED, f, 0); *m = 1; V v = pwrite(f, "\2", 1, 0); v += *m; return v; }
V case_printed_address(void) { int x = 1, *p; char s[32]; sprintf(s, "%p", (void *)&x); sscanf(s, "%p", (void **)&p); *p = 2; V v = x; return v; }
V case_piped_address(void) { int x = 1, *p = &x, *q, f[2]; if (pipe(f) || write(f[1], &p, sizeof p) < 0 || read(f[0], &q, sizeof q) < 0) abort(); *q = 2; V v = x; return v; }
V case_equal_strings(void) { const char *a = "case_equal_strings"; V v = a == __func__; return v; }
V case_reused_block(void) { void *a = malloc(8); size_t n = (size_t)a; free(a); a = malloc(8); V v = n == (size_t)a; free(a); return v; }
