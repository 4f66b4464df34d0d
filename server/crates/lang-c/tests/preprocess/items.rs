//! Valid code is cut into its declarations, whatever its layout.

use crate::support::{Project, messages, preprocess, spell};

/// Each text is one item, and a function definition if it is marked so.
const ITEMS: &[(bool, &str)] = &[
    (false, "int a, *b, c[2] = { 1, 2 };"),
    (false, "struct s { int a; } x, y;"),
    (false, "typedef struct __attribute__((packed)) { int a; } t;"),
    (false, "enum e : unsigned long int { A };"),
    (false, "struct [[deprecated]] d { int a; };"),
    (false, "int *p = (int[]) { 1 };"),
    (false, "int n = (int) A * b + sizeof (struct s);"),
    (false, "int f(size) __attribute__((aligned(size)));"),
    (false, "static unsigned long int const big;"),
    (false, "size_t static late;"),
    (false, "_Static_assert(1, \"a\");"),
    (false, ";"),
    (true, "int f(void) { if (a) { return 1; } return 0; }"),
    (true, "struct s g(void) { return x; }"),
    (true, "static struct s { int a; } *h(void) { }"),
    (true, "static inline __attribute__((cold)) size_t i(void) { }"),
    (true, "__typeof__(a) j(void) { }"),
    (true, "int (*k(int a))(int) { }"),
    (true, "main() { }"),
    (true, "old(a, b) int a; char *b; { }"),
    (true, "char *older(a, b) register struct s *a; struct t { int x; } b; { }"),
    (true, "int odd(a) struct u { int x; } *a; { }"),
    (true, "int (*oldest(a))(int) size_t a; { }"),
    (true, "int outer(void) { int inner(int x) { return x; } return inner(1); }"),
    (true, "int loops(void) { each(p, h) { out: g(p); } x = ({ int y; y; }); }"),
];

#[test]
fn brackets_decide_whatever_the_layout() {
    for space in [" ", "\n", "\n  ", "\n#if 1\n#endif\n"] {
        let text: String =
            ITEMS.iter().map(|(_, item)| format!("{item} ").replace(' ', space)).collect();
        let result = preprocess(&text);
        let found: Vec<_> =
            result.items.iter().map(|i| (i.is_function(), spell(i).replace(' ', ""))).collect();
        let expected: Vec<_> =
            ITEMS.iter().map(|(is, item)| (*is, item.replace(' ', ""))).collect();
        assert_eq!(found, expected, "with {space:?}");
        assert_eq!(messages(&result), [""; 0]);
    }
}

#[test]
fn odd_but_valid_layouts_are_not_taken_for_broken_code() {
    let texts = [
        "int f(void) {\nint g(void) {\nreturn 1;\n}\nreturn g();\n}",
        "int f(void) {\n#if A\n}\n#else\n}\n#endif",
        "#define TAIL(x) x\nint f(void) {\nTAIL(\nreturn 0;\n}\n)",
        "int f(void) {\n  /*\n  if (a) {\n}\n  /* old */\n}",
        "static\n\nint\n\nf(void)\n\n{\n}",
        "struct s { int a; }\n\nx;",
    ];
    for text in texts {
        let result = preprocess(text);
        assert_eq!((result.items.len(), messages(&result)), (1, vec![]), "in {text:?}");
    }
}

#[test]
fn an_item_may_begin_or_go_on_in_another_file() {
    let project = Project::default().with("open.h", "int t[] = {").with("rows.h", "1, 2");
    let text = "#include \"open.h\"\n#include \"rows.h\"\n};";
    project.check(text, "int t [ ] = { 1 , 2 } ;");
    assert_eq!(project.preprocess(text).items[0].span().range(), 0..text.len());
}

#[test]
fn a_fingerprint_sees_tokens_and_nothing_else() {
    let of = |text| preprocess(text).items[0].fingerprint();
    assert_eq!(of("int a = 1 + __LINE__;"), of("#define N 1\n\nint /**/ a=N+__LINE__ ;"));
    assert_ne!(of("int a = 1;"), of("int a = 2;"));
}
