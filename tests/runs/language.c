// Awkward corners of C. Each `case_` function returns `v`, whose facts must allow what a run gives.
#include <limits.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
typedef long long V;
int g, *gp;
static int set5(void) { return g = 5; }
static int get(void) { return g; }
static int *where(void) { return gp; }
static int first(int a, int b) { return (void)b, a; }
static int second(int a, int b) { return (void)a, b; }
static int through(int *p) { return *p = 9; }
static int *same(int *p) { return p; }
static int sum(int n, ...) { va_list l; va_start(l, n); *va_arg(l, int *) = n; va_end(l); return 0; }
static void bump(int *p) { ++*p; }
static void mark(int *p) { (void)p; g = 77; }
static jmp_buf back;
static void jump(void) { g = 8; longjmp(back, 1); }
struct pair { int a, b; };
static struct pair made(void) { g = 6; return (struct pair){ 1, 2 }; }

V case_nested_argument(void) { g = 1; V v = first(first(g, 0), set5()); return v; }
V case_later_store(void) { g = 1; V v = first(get(), g = 2); return v; }
V case_store_then_call(void) { first(set5(), g = 2); V v = g; return v; }
V case_call_then_store(void) { first(g = 2, set5()); V v = g; return v; }
V case_compound_assignment(void) { g = 1; g += set5(); V v = g; return v; }
V case_index_and_value(void) { int a[6] = { 0 }; g = 1; a[g] = set5(); V v = a[1]; return v; }
V case_local_through_two_calls(void) { int x = 1; V v = first(first(x, 0), through(same(&x))); return v; }
V case_pointer_result(void) { static int a = 1, b = 2; a = 1, b = 2, gp = &a; V v = first(*where(), *(gp = &b)); return v; }
V case_initialiser_order(void) { g = 1; int a[] = { [1] = g, [0] = set5() }; V v = a[1]; return v; }
V case_member_of_result(void) { g = 1; V v = g + made().a; return v; }
V case_statement_operand(void) { g = 1; V v = first(({ int t = g; t; }), set5()); return v; }
V case_statement_store(void) { first(set5(), ({ g = 2; 0; })); V v = g; return v; }
V case_conditional_operand(void) { g = 1; V v = first(g == 1 ? 10 : 20, set5()); return v; }
V case_logical_operand(void) { g = 0; V v = first(g && 1, set5()); return v; }
V case_comma_operand(void) { V v = first((g = 1, g), set5()); return v; }
V case_later_escape(void) { int x = 0; V v = 0; gp = &g; for (int i = 0; i < 2; i++) { x = 1; v = first(first(x, 0), through(where())); gp = &x; } return v; }
V case_varargs_write(void) { int x = 0; sum(4, &x); V v = x; return v; }
V case_cleanup_order(void) { g = 0; { __attribute__((cleanup(mark))) int x = 0; g = 1; } V v = g; return v; }
V case_cleanup_after_value(void) { V v = ({ __attribute__((cleanup(bump))) int x = 3; x; }); return v; }
V case_longjmp(void) { g = 1; if (!setjmp(back)) jump(); V v = g; return v; }
V case_union_bytes(void) { union { int i; char c[4]; } u = { 0 }; u.c[1] = 1; V v = u.i; return v; }
V case_union_sign(void) { union { int i; unsigned u; } u = { -1 }; V v = u.u; return v; }
V case_union_negative_zero(void) { union { float f; int i; } u = { 0 }; u.f = -u.f; V v = u.i; return v; }
V case_union_fields(void) { union { struct { unsigned a : 4, b : 4; }; unsigned char c; } u = { .c = 0x21 }; u.a = 3; V v = u.b; return v; }
V case_field_assignment_value(void) { struct { int b : 3; } s; V v = (s.b = 13); return v; }
V case_field_increment(void) { struct { unsigned b : 2; } s = { 3 }; V v = ++s.b; return v; }
V case_field_promotion(void) { struct { unsigned b : 31; } s = { 0 }; V v = s.b - 1 < 0; return v; }
V case_enum_field(void) { enum e { A, B = 3 }; struct { enum e b : 2; } s = { B }; V v = s.b; return v; }
V case_bool_decrement(void) { _Bool b = 0; b--; V v = b; return v; }
V case_bool_from_half(void) { _Bool b = 0.5; V v = b; return v; }
V case_bool_compound(void) { _Bool b = 1; b += 255; V v = b; return v; }
V case_char_wraps(void) { signed char c = 127; c++; V v = c; return v; }
V case_compound_in_float(void) { int i = 7; i *= 0.5; V v = i; return v; }
V case_compound_division(void) { unsigned char c = 200; c /= -1; V v = c; return v; }
V case_mixed_comparison(void) { long l = -1; unsigned u = 1; V v = l < u; return v; }
V case_conditional_type(void) { int n = -1; V v = g * 0 ? 1u : n; return v; }
V case_remainder(void) { int n = -7; V v = n % 3 * 10 + n / 2; return v; }
V case_shift_sign(void) { int n = -8; V v = n >> 1; return v; }
V case_float_rounding(void) { V v = (int)(float)16777217; return v; }
V case_float_literal(void) { V v = (int)16777217.0f; return v; }
V case_wide_product(void) { unsigned __int128 w = (unsigned __int128)1 << 64; V v = (w * 3) >> 64; return v; }
V case_wide_division(void) { V v = (unsigned __int128)-1 / 2 > 0; return v; }
V case_characters(void) { V v = 'ab' + '\377' + L'\377'; return v; }
V case_string_size(void) { V v = sizeof "a\0b" u8"é" + sizeof L"é"; return v; }
V case_short_string(void) { char s[2] = "ab", t[4] = "a"; V v = s[1] + t[3]; return v; }
V case_string_element(void) { V v = "a\377"[1] + "a\377"[2] + 1["xy"]; return v; }
V case_designator_override(void) { struct pair p[2] = { [0] = { 1, 2 }, [0].a = 5, 7 }; V v = p[0].b * 10 + p[1].a; return v; }
V case_whole_then_member(void) { struct pair q = { 3, 4 }; struct { struct pair p; } s = { .p = q, .p.a = 1 }; V v = s.p.b; return v; }
V case_union_override(void) { union { int i; char c; } u = { .i = 0x1234, .c = 1 }; V v = u.c; return v; }
V case_range(void) { int a[3] = { [0 ... 2] = 4, [1] = 1 }; V v = a[1] * 10 + a[2]; return v; }
V case_overridden_effect(void) { int n = 0, a[1] = { [0] = n++, [0] = 4 }; V v = n * 10 + a[0]; return v; }
V case_literal_in_loop(void) { V v = 0; for (int i = 0; i < 2; i++) { int *p = &(int){ 1 }; v += (*p)++; } return v; }
V case_goto_over_initialiser(void) { int n = 0; again:; int x = 1; x += n; if (!n++) goto again; V v = x; return v; }
V case_static_local(void) { static int calls; V v = ++calls; return v; }
V case_duff(void) { int n = 3; V v = 0; switch (n % 2) { case 0: do { v++; case 1: v++; } while (--n > 0); } return v; }
V case_switch_conversion(void) { unsigned char c = 255; V v = 0; switch (c) { case -1: v = 1; break; case 255: v = 2; } return v; }
V case_computed_goto(void) { static void *const to[] = { &&a, &&b }; V v = 0; goto *to[1]; a: v += 1; b: v += 2; return v; }
V case_break_in_condition(void) { V v = 0; for (int i = 0; i < 3; i++) { v += ({ if (i == 1) continue; 1; }); } return v; }
V case_length_is_kept(void) { int n = 2; typedef char row[n]; n = 5; V v = sizeof(row); return v; }
V case_length_in_cast(void) { int n = 2; (void)(int (*)[n++])0; V v = n; return v; }
V case_length_in_alignof(void) { int n = 2; V v = _Alignof(int[n++]); v += n; return v; }
V case_length_in_static_pointer(void) { int n = 2; static int (*p)[n++]; (void)p; V v = n; return v; }
V case_variable_rows(void) { int n = 2, a[2][n]; a[0][0] = 1; a[1][0] = 2; V v = a[0][0]; return v; }
V case_generic_is_not_evaluated(void) { int n = 0; V v = _Generic(n++, int: n, default: 9); return v; }
V case_generic_of_enum(void) { enum e { A }; V v = _Generic((enum e)0, unsigned: 1, default: 2) + _Generic(A, int: 10, default: 20); return v; }
V case_self_reference(void) { struct { void *self; int n; } s = { &s, 1 }; ((__typeof__(s) *)s.self)->n = 2; V v = s.n; return v; }
V case_container(void) { struct pair p = { 1, 2 }; int *b = &p.b; *(int *)((char *)b - offsetof(struct pair, b)) = 7; V v = p.a; return v; }
V case_integer_round_trip(void) { int x = 1; uintptr_t u = (uintptr_t)&x ^ 5; *(int *)(u ^ 5) = 2; V v = x; return v; }
V case_bytewise_pointer(void) { int x = 1, *p = &x, *q; for (size_t i = 0; i < sizeof p; i++) ((char *)&q)[i] = ((char *)&p)[i]; *q = 2; V v = x; return v; }
V case_pointer_as_double(void) { int x = 1; union { int *p; double d; } a = { &x }, b; b.d = a.d; *b.p = 2; V v = x; return v; }
V case_complex_part(void) { union { _Complex int z; int i[2]; } u = { .i = { 1, 2 } }; __imag__ u.z = 5; V v = u.i[1]; return v; }
V case_vector_lane(void) { union { int v __attribute__((vector_size(8))); int i[2]; } u = { .i = { 1, 2 } }; u.v[1] = 5; V v = u.i[1]; return v; }
V case_overflow_builtin(void) { unsigned char r = 0; V v = __builtin_add_overflow(200, 100, &r); v += r; return v; }
V case_empty_objects(void) { struct {} a[2]; V v = &a[0] == &a[1]; return v; }
V case_elvis_once(void) { int n = 1; V v = n++ ?: 7; v += n; return v; }
V case_array_of_result(void) { struct { int a[1]; } s = { { 3 } }, t; V v = (t = s).a[0]; return v; }
V case_swap_by_literal(void) { struct pair p = { 1, 2 }; p = (struct pair){ p.b, p.a }; V v = p.b; return v; }
V case_shadow_in_initialiser(void) { char x = 0; { long x = sizeof x; g = x; } V v = g + x; return v; }
V case_enumerator_scope(void) { enum { K = 1 }; do (void)(enum { K = 2 })0; while (0); V v = K; return v; }
V case_extern_in_block(void) { int g = 3; { extern int g; g = 4; } V v = g; return v; }
V case_atomic_exchange(void) { int x = 1; __atomic_exchange_n(&x, 2, __ATOMIC_RELAXED); V v = x; return v; }
V case_assembly(void) { int x = 1, y = 2; __asm__("" : "=r"(x) : "0"(y)); V v = x; return v; }
V case_most_negative(void) { V v = sizeof(-2147483648) + (-0x80000000 > 0); return v; }
