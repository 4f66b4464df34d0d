//! What each form of C means, from K&R to C23 and GNU C.

use crate::support::{Project, check, check_in};

#[test]
fn a_name_means_what_its_scope_declares() {
    check(&[
        ("typedef char a; void f(void) { a * b; }", "var b: ptr | declare b"),
        ("void f(int a, int b) { a * b; }", "evaluate a * b"),
        ("typedef char T; void f(int x, char y) { y = (T)-x; }", "y = (i8)(-x)"),
        ("void f(int T, int x, int y) { y = (T)-x; }", "y = T - x"),
        ("typedef long a; void f(long b, long y) { y = (a)&b; }", "y = (i64)(&b)"),
        ("void f(int a, int b, int y) { y = (a)&b; }", "y = a & b"),
        ("typedef int a; void f(char *b, int y) { y = (a)*b; }", "y = (i32)(*b)"),
        ("void f(int a, int b, int y) { y = (a)*b; }", "y = a * b"),
        ("typedef char T; void f(int x, char y) { y = (T)(x); }", "y = (i8)x"),
        ("int T(int); void f(int x) { (T)(x); }", "T(x)"),
        ("typedef char T; void f(void) { T (x); }", "var x: i8"),
        ("int T(int); void f(int x) { T (x); }", "T(x)"),
        ("typedef int T, U; void f(void) { T (*fp)(U); }", "var fp: ptr"),
        ("void (*T(int))(int); void f(int *fp, int U) { T (*fp)(U); }", "%3 = T(*fp) | (*%3)(U)"),
        ("typedef short T; int f(void) { return sizeof(T); }", "return 2"),
        ("typedef short T; int f(char T) { return sizeof(T); }", "return 1"),
        (
            "typedef struct list { int head; } list; void f(list *l) { list *list = l; list->head = 1; }",
            "list = l | list->head = 1",
        ),
        ("void f(int T) { { typedef char T; T * x; } T * 2; }", "var x: ptr | evaluate T * 2"),
        ("typedef int T; void f(void) { for (int T = 0;;) T * 2; T * x; }", "declare x"),
        ("typedef int T; int f(void) { enum { T = 3 }; return (T) - 1; }", "return 2"),
        ("typedef int T; struct s { T T; }; int f(struct s v) { T: return v.T; }", "return v.T"),
        ("typedef char T; void g(int T); void f(void) { T x; }", "var x: i8"),
        ("typedef char T; void f(void) { unsigned T; }", "var T: u32"),
        ("int f(void) { int x = sizeof x; return x; }", "x = 4"),
        (
            "struct s { char c; }; int f(void) { struct s { long l[2]; }; return sizeof(struct s); }",
            "return 16",
        ),
        (
            "int f(void) { struct a { struct b *p; } v; struct b { int n; }; return v.p->n; }",
            "return v.p->n",
        ),
    ]);
}

#[test]
fn types_and_their_specifiers() {
    check(&[
        ("void f(short x) { typeof(x) y = 1; }", "var y: i16"),
        ("void f(char *p) { typeof(*p) y = 1; }", "var y: i8"),
        ("void f(char a, long b) { __typeof__(a + b) y = 1; }", "var y: i64"),
        ("void f(char *p) { __auto_type y = *p; }", "var y: i8 | y = *p"),
        ("void f(void) { auto x = 1L; }", "var x: i64"),
        ("void f(void) { long const unsigned x; int long y; }", "var x: u64 | var y: i64"),
        ("int short typedef T; void f(void) { T x; }", "var x: i16"),
        ("void f(void) { _Atomic(short) x; _Atomic(int *) y; }", "var x: i16 | var y: ptr"),
        ("void f(void) { double _Complex z; }", "var z: f128"),
        ("void f(double _Complex z) { __real__ z = 1; }", "*((&z) + unknown()*1) = unknown()"),
        ("int f(void) { static _Thread_local int x; return x; }", "return x"),
        ("int f(void) { _Alignas(16) int x; return __alignof__(x); }", "return 16"),
        ("void f(unsigned __int128 x) {}", "fn f(x: u128) -> void"),
        ("void f(_BitInt(7) x, unsigned _BitInt(7) y) {}", "fn f(x: i7, y: u7) -> void"),
        ("enum e : int { A }; void f(enum e x) {}", "fn f(x: i32) -> void"),
        ("enum e : unsigned char { A }; int f(enum e x) { return sizeof A; }", "return 1"),
        (
            "enum e { A }; struct s { enum e : 3; char c; }; int f(struct s v) { return v.c; }",
            "return (i32)v.c",
        ),
        ("typedef int q __attribute__((mode(QI))); void f(q x) {}", "fn f(x: i8) -> void"),
        (
            "typedef int v __attribute__((vector_size(16))); v f(v a) { return a + 1; }",
            "return unknown(a)",
        ),
        ("int f(void) { int a<:2:>; return sizeof a; }", "return 8"),
        (
            "_Static_assert(1, \"\"); struct s { int a; _Static_assert(1, \"\"); }; int f(void) { return sizeof(struct s); }",
            "return 4",
        ),
        (
            "constexpr int n = 2; struct s { char a[n]; }; int f(void) { return sizeof(struct s); }",
            "return 2",
        ),
        ("typedef int bool; void f(bool b) {}", "fn f(b: i32) -> void"),
        (
            "bool f(void *p) { p = nullptr; return true; }",
            "fn f(p: ptr) -> u1 | p = null | return 1",
        ),
        ("int f(int n) { int a[n]; return sizeof a; }", "evaluate n | return (i32)unknown()"),
    ]);
}

#[test]
fn attributes_stand_wherever_gcc_takes_them() {
    check(&[
        ("__attribute__((noreturn)) void g(void); void f(void) { g(); }", "g() | unreachable"),
        ("void g(void) __attribute__((noreturn)); void f(void) { g(); }", "g() | unreachable"),
        (
            "[[gnu::returns_nonnull]] int *g(void); int *f(void) { return g(); }",
            "if %1 goto b1 else b2 | return %1 | b2: | unreachable",
        ),
        ("[[noreturn]] void g(void); void f(void) { g(); }", "g() | unreachable"),
        (
            "void (*g)(void) __attribute__((noreturn)); void f(void) { g(); }",
            "(*g)() | unreachable",
        ),
        (
            "void g(char **); void f(void) { char *p __attribute__((cleanup(g))) = 0; }",
            "p = null | g(&p) | return",
        ),
        (
            "int x __attribute__((unused)), __attribute__((unused)) y; int f(void) { return y; }",
            "return y",
        ),
        ("char * __attribute__((aligned(8))) p; char f(void) { return *p; }", "return *p"),
        (
            "void f(int x) { switch (x) { case 1: __attribute__((fallthrough)); case 2: [[fallthrough]]; default:; } }",
            "switch x [1: b3, 2: b4] else b5",
        ),
        ("void f(int x) { l: __attribute__((unused)); x = 1; }", "x = 1"),
        (
            "enum e { A __attribute__((deprecated(\"no\"))) = 1 }; int f(void) { return A; }",
            "return 1",
        ),
        (
            "struct __attribute__((packed)) s { char c; int a; }; int f(void) { return sizeof(struct s); }",
            "return 5",
        ),
        (
            "struct [[gnu::packed]] s { char c; int a; }; int f(void) { return sizeof(struct s); }",
            "return 5",
        ),
        ("[[nodiscard]] int f(int (__attribute__((unused)) *p)) { return *p; }", "return *p"),
        ("int g(void) __asm__(\"h\") __attribute__((pure)); void f(void) { g(); }", "g()"),
    ]);
}

#[test]
fn definitions_in_the_old_style() {
    check(&[
        ("int f(a, b) char *b; short a; { return a; }", "fn f(a: i16, b: ptr) -> i32"),
        ("char *f(a, b) char b[]; { return b; }", "fn f(a: i32, b: ptr) -> ptr"),
        ("f(argc, argv) int argc; char **argv; { return 0; }", "fn f(argc: i32, argv: ptr) -> i32"),
        ("f() { register i = 1; return i; }", "fn f() -> i32 | var i: i32"),
        ("int g(); void f(char c, float x) { g(c, x); }", "g((i32)c, unknown(x))"),
        ("int (*f(a))() int a; { return 0; }", "fn f(a: i32) -> ptr | return null"),
    ]);
}

#[test]
fn statements() {
    check(&[
        ("void f(int x) { switch (x) { case 1 ... 5: break; } }", "switch x [1..=5: b3] else b1"),
        ("void f(unsigned x) { switch (x) { case -1:; } }", "switch x [4294967295: b3] else b1"),
        (
            "void f(void) { void *p = &&l; goto *p; m: ; l: ; }",
            "evaluate p | goto b1 | b1: | goto any of b4",
        ),
        (
            "void f(int i) { static void *t[] = { &&a, &&b }; goto *t[i]; a: ; b: ; }",
            "goto any of b3, b4",
        ),
        ("void f(void) { int x = ({ int y = 1; y; }); }", "y = 1 | %2 = y | end y | x = %2"),
        (
            "void f(void) { { __label__ a; goto a; a: ; } { __label__ a; goto a; a: ; } }",
            "goto b2 | b2: | goto b4",
        ),
        (
            "void f(int y, int z) { int g(int x) { return x + y; } g(1); }",
            "opaque (&y, &g) -> () and escaped memory | g(1)",
        ),
        (
            "void f(void) { asm goto(\"jmp %l0\" :::: l); return; l: ; }",
            "goto any of b1, b2 | b2: | goto b4",
        ),
        (
            "void f(int a, int b, int c) { asm(\"\" : \"=r\"(a), \"+r\"(b) : [n] \"r\"(c)); }",
            "opaque (b, c) -> (a, b)",
        ),
        (
            "void f(int a) { asm volatile(\"\" : \"=m\"(a) :: \"memory\"); }",
            "opaque (&a) -> () and escaped memory",
        ),
        ("void f(void) { l: int x; }", "b1: | declare x"),
        ("void f(void) { goto l; l: }", "goto b2 | b2: | return"),
        ("void f(void) { if (0) f(); while (1); }", "if 0 goto b1 else b2 | if 1 goto b4 else b5"),
    ]);
}

#[test]
fn expressions_and_builtins() {
    check(&[
        (
            "void f(int a, int b, int x) { x = a ?: b; }",
            "%3 = a | if %3 goto b1 else b2 | %4 = %3 | %4 = b | x = %4",
        ),
        ("int f(short y) { return _Generic(y, int: 1, short: 2, default: 3); }", "return 2"),
        ("int f(const char y[]) { return _Generic(y, char *: 1, default: 3); }", "return 3"),
        (
            "enum e { A }; int f(enum e y) { return _Generic(y, enum e: 1, default: 3); }",
            "return 1",
        ),
        ("int f(void) { return 1'000 + 0b11 + 017 + 'a' + '\\377'; }", "return 1114"),
        ("int f(void) { return sizeof \"a\\n\" \"é\" + sizeof L\"é\" + (int)2.9; }", "return 15"),
        ("int f(void) { return __LINE__; }", "return between(1, 2147483647)"),
        (
            "#include <stdarg.h>\nint f(int n, ...) { va_list ap; return va_arg(ap, int); }",
            "opaque (&ap) -> (%2) | return %2",
        ),
        ("#include <stdarg.h>\nchar f(va_list ap) { return *va_arg(ap, char *); }", "return *%1"),
        (
            "struct s { int a; }; int f(__builtin_va_list ap) { return __builtin_va_arg(ap, struct s *)->a; }",
            "return %1->a",
        ),
        (
            "#include <stddef.h>\nstruct s { int z; struct { int y, b[4]; } a; }; int f(void) { return offsetof(struct s, a) * 100 + offsetof(struct s, a.b[2]); }",
            "return 416",
        ),
        ("struct s { int z, a; }; long f(void) { return (long)&((struct s *)0)->a; }", "return 4"),
        (
            "struct s { long z; int a; }; struct s *f(int *p) { return (struct s *)((char *)p - __builtin_offsetof(struct s, a)); }",
            "return (ptr)(((ptr)p) - 8*1)",
        ),
        (
            "int f(int a, char b) { return __builtin_choose_expr(__builtin_types_compatible_p(const int, typeof(a)), a, b); }",
            "return a",
        ),
        (
            "int f(int a) { return __builtin_constant_p(a++) + __builtin_constant_p(2); }",
            "return between(0, 1) + 1",
        ),
        (
            "int f(int a, int b) { if (__builtin_expect(!!(a && b), 0)) return 1; return 0; }",
            "if a goto b3 else b2 | if b goto b1 else b2",
        ),
        (
            "int f(int a, int r) { return __builtin_add_overflow(a, 1, &r); }",
            "%2 = unknown(a) | r = %2",
        ),
        (
            "long f(long *p) { return __atomic_load_n(p, 0); }",
            "%2 = __atomic_load_n(p, 0) | return %2",
        ),
        (
            "void f(int x) { switch (x) { case __builtin_bswap16(1):; } }",
            "switch x [256: b3] else b1",
        ),
        (
            "typedef union { int *i; char *c; } u __attribute__((transparent_union)); void g(u); void f(int *p) { g(p); }",
            "g(p)",
        ),
        (
            "struct s { unsigned a : 3; _Bool b; }; void f(struct s v, int x) { v.a = x; v.b = x; x = v.a - 1; }",
            "v.a = (u3)x | v.b = x != 0 | x = ((i32)v.a) - 1",
        ),
        (
            "long f(int *p, int *q) { return 2[p] + (p - q); }",
            "return ((i64)(*(p + 2*4))) + ((p - q)/4)",
        ),
    ]);
}

#[test]
fn initialisers() {
    check(&[
        ("void f(void) { int a[2] = {}; }", "a = zeroed | return"),
        (
            "void f(void) { int a[] = { [1 ... 5] = 7, 8 }; }",
            "var a: [i32; 7] | a[between(1, 5)] = 7 | a[6] = 8",
        ),
        (
            "struct s { int a[2]; char c; }; void f(void) { struct s v[] = { 1, 2, 3, 4 }; }",
            "var v: [struct s; 2] | v[0].a[1] = 2 | v[0].c = 3 | v[1].a[0] = 4",
        ),
        (
            "struct p { int x, y; }; struct s { struct p a, b; }; void f(struct p q) { struct s v = { q, 1, .a.y = 2, 3 }; }",
            "v.a = q | v.b.x = 1 | v.a.y = 2 | v.b.x = 3",
        ),
        (
            "struct s { int a[2]; }; void f(void) { struct s v = { .a = { 1, 2 }, .a = { 3 } }; }",
            "v.a[1] = 2 | v.a = zeroed | v.a[0] = 3",
        ),
        (
            "struct s { union { int i; char c; }; int z; }; void f(void) { struct s v = { .c = 1, 2 }, w = { z: 3 }; }",
            "v._.c = 1 | v.z = 2 | w.z = 3",
        ),
        (
            "void f(void) { char s[][3] = { \"ab\", { \"c\" } }; }",
            "var s: [[i8; 3]; 2] | s[0][1] = 98 | s[1][0] = 99",
        ),
        (
            "void f(void) { int x = { 1 }, *p = (int[]){ 2 }; }",
            "x = 1 | (compound literal)[0] = 2 | p = &(compound literal)[0]",
        ),
    ]);
}

#[test]
fn directives_may_stand_anywhere() {
    let project = Project::default().with("x", "AB").with("a.h", "");
    check_in(
        &project,
        &[
            ("int f(int a, int b) { return a\n#if 1\n+ b\n#endif\n; }", "return a + b"),
            ("int f(void) { int a[] = { 1,\n#if A\n2,\n#endif\n}; return sizeof a; }", "return 4"),
            ("void f(int a\n#if !A\n, int b\n#endif\n) {}", "fn f(a: i32, b: i32) -> void"),
            (
                "void f(int a, int b) { if (a) {}\n#if 1\nelse if (b) {}\n#endif\nelse {} }",
                "if b goto b3 else b4",
            ),
            ("#if A\nint f(int a) {\n#else\nint f(void) {\n#endif\nreturn 0; }", "fn f() -> i32"),
            ("enum e { A,\n#if X\nB,\n#endif\nC }; int f(void) { return C; }", "return 1"),
            (
                "struct s { char c;\n#if X\nint a;\n#endif\n}; int f(void) { return sizeof(struct s); }",
                "return 1",
            ),
            ("#if 0\nit's junk\n#endif\nint f(void) { return 1; }", "return 1"),
            (
                "#ifdef __cplusplus\nextern \"C\" {\n#endif\nint f(void) { return 1; }\n#ifdef __cplusplus\n}\n#endif\n",
                "return 1",
            ),
            ("#define B\n#ifdef A\n#elifdef B\nint f(void) { return 1; }\n#endif\n", "return 1"),
            ("#if A ? 0 : __has_include(\"a.h\")\nint f(void) { return 1; }\n#endif\n", "return 1"),
            ("#define A 1 /* c */ + 2\nint f(void) { return A; }", "return 3"),
            (
                "int f(void) { char a[] = {\n#embed \"x\"\n}; return sizeof a; }",
                "a[1] = 66 | return 2",
            ),
        ],
    );
}
