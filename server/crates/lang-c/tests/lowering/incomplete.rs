//! Code whose headers are missing, and code that is still being typed.

use flowglass_ir::ProblemKind;

use crate::support::{check, lower, missing_line, named, spelled};

#[track_caller]
fn check_without_header(cases: &[(&str, &str)]) {
    let texts: Vec<_> =
        cases.iter().map(|case| format!("#include \"gone.h\"\n{}", case.0)).collect();
    let cases: Vec<_> = texts.iter().zip(cases).map(|(text, case)| (&**text, case.1)).collect();
    check(&cases);
}

#[test]
fn unknown_types_are_opaque() {
    check_without_header(&[
        ("void f(void) { thing a, *b; other *c = 0; }", "var a: opaque | var b: ptr | c = null"),
        ("thing f(const thing *a, other b) { return b; }", "fn f(a: ptr, b: opaque) -> opaque"),
        ("void f(void) { thing (*call)(int); STACK_OF(X) *s = 0; }", "var call: ptr | s = null"),
        (
            "void f(int x, void *p) { p = (thing *)p; p = (handle)&x; }",
            "p = (ptr)((ptr)p) | p = unknown(unknown(&x))",
        ),
        ("void f(thing *p) { p->a = 1; }", "*(p + unknown()*1) = unknown()"),
        ("int f(void) { return sizeof(thing); }", "return (i32)unknown()"),
        (
            "struct s { thing t; int n; }; int f(struct s *p) { return p->n + sizeof *p; }",
            "return (i32)(((u64)p->n) + unknown())",
        ),
        (
            "struct s { LINKS(s); int n; }; int f(struct s *p) { p->n = 1; return sizeof *p; }",
            "p->n = 1 | return (i32)unknown()",
        ),
        (
            "enum e { A = BASE, B }; void f(int x) { switch (x) { case B: case 1:; } }",
            "switch x [1: b4] else b5 | goto any of b3, b1",
        ),
        (
            "void f(void) { char a[SIZE]; size_t n = 1; char *p = NULL; }",
            "var a: [i8] | var n: u64 | p = null",
        ),
    ]);
}

#[test]
fn unknown_macros_in_a_declaration_are_left_out() {
    check_without_header(&[
        ("API int f(void) { return 0; }", "fn f() -> i32"),
        ("API thing f(void) { return 0; }", "fn f() -> opaque"),
        ("int CALL f(char FAR *p) { return 0; }", "fn f(p: ptr) -> i32"),
        ("EXPORT(int) f(int a UNUSED) { return a; }", "fn f(a: i32) -> opaque"),
        ("static void PRINTF(1, 2) f(char *s, ...) {}", "fn f(s: ptr) -> void"),
        ("short g(void) __THROW __nonnull((1)); int f(void) { return g(); }", "var %1: i16"),
        ("void f(void) { AUTO_FREE char *p = 0; }", "opaque (&p) -> () and escaped memory"),
    ]);
}

#[test]
fn an_unknown_call_may_be_a_macro() {
    check_without_header(&[
        ("void f(int x) { reset(x, 1); }", "opaque (&x) -> () and escaped memory | reset(x, 1)"),
        (
            "void f(int *p, int *h) { each(p, &h[1]) { if (*p) break; } }",
            "opaque (&p, &h) -> () and escaped memory | goto any of b2, b3",
        ),
        ("void f(int *p) { each(p) *p = 1; LOCK p = 0; }", "p = null"),
        (
            "struct s { int a; }; void f(int *p) { container_of(p, struct s, a); }",
            "opaque (&p) -> () and escaped memory",
        ),
        (
            "void f(int x) { FAIL; Py_BEGIN_ALLOW_THREADS x = 1; }",
            "opaque () -> () and everything | opaque () -> () and everything | x = 1",
        ),
        ("void f(void) { vec(int) v; }", "var v: opaque"),
        ("void f(int a, int b) { CHECK(a, <=, b); }", "opaque (&a, &b) -> () and escaped memory"),
        ("void f(long x) { printf(\"%\" PRIu64 \"x\", x); }", "printf(&\"%\" PRIu64 \"x\"[0], x)"),
        (
            "struct s { int a, b; }; void f(void) { struct s v = S_INIT; }",
            "v = unknown(unknown(&S_INIT))",
        ),
    ]);
    // With every header found, it is a function that is declared implicitly.
    check(&[("void f(int x) { reset(x); }", "b0: | reset(x)")]);
}

#[test]
fn only_functions_that_use_unknown_names_are_marked() {
    let module = lower(
        "#include \"gone.h\"\nint known(int x) { return x + abs(x); } void call(void) { other(); }
         int name(void) { return OTHER; } void type(void) { other_t x; }",
    );
    let marked: Vec<_> = module.definitions.iter().map(|d| d.uses_undeclared).collect();
    assert_eq!(marked, [false, true, true, true]);
}

#[test]
fn a_half_typed_statement_costs_only_itself() {
    for (typed, blamed) in [
        ("x = ;", "x = ;"),
        ("int y = x +;", "= x +;"),
        ("int y", "y"),
        ("f(x, ;", "f(x, ;"),
        ("x->", "x->"),
        ("if (x >) x++;", "(x >)"),
        ("for (x = 0; x <) x++;", "for (x = 0; x <)"),
        ("else", "else"),
        ("do x++;", ";"),
        ("x = while;", "x ="),
        ("fo", "fo"),
        ("goto nowhere;", "goto nowhere;"),
        ("break;", "break;"),
    ] {
        let text =
            format!("int f(int x) {{\n  x = 1;\n  {typed}\n  return x;\n}}\nvoid g(void) {{}}");
        let module = lower(&text);
        let definition = named(&module.definitions, "f");
        let body = definition.body.as_ref().unwrap_or_else(|| panic!("no body with {typed}"));
        assert_eq!(missing_line(body, "x = 1 | return x"), None, "with {typed}");
        assert!(definition.incomplete.is_some() && body.to_string().contains("and everything"));
        assert_eq!(named(&module.definitions, "g").incomplete, None);
        let problems: Vec<_> = module.problems.iter().map(|p| p.kind).collect();
        assert_eq!(problems, [ProblemKind::Unparsed], "with {typed}");
        if !typed.contains(", ;") {
            assert_eq!(spelled(&module, module.problems[0].span), blamed);
        }
    }
}

#[test]
fn an_unclosed_function_keeps_what_it_has() {
    let module = lower("int f(int x) {\n  if (x) {\n    x = 2;\n\nint g(void) {\n  return 1;\n}\n");
    let unclosed = named(&module.definitions, "f");
    assert!(unclosed.incomplete.is_some());
    assert_eq!(missing_line(unclosed.body.as_ref().unwrap(), "x = 2"), None);
    assert_eq!(named(&module.definitions, "g").incomplete, None);
}

#[test]
fn a_faulty_declaration_is_reported_and_spares_its_neighbours() {
    let module = lower("struct s { int a; int 3; int b; };\nint f(struct s *p) { return p->b; }");
    assert_eq!(missing_line(crate::support::f(&module), "return p->b"), None);
    let blamed: Vec<_> = module.problems.iter().map(|p| spelled(&module, p.span)).collect();
    assert_eq!(blamed, ["int 3;"]);
}
