//! Long code lowers, and code that nests too deeply is refused.

use flowglass_ir::ProblemKind;

use crate::support::{f, lower, missing_line, named};

const HEAD: &str = "struct s { struct s *p; int a[1]; }; int g(int); int f(int x, struct s *p) {";

fn repeated(count: usize, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect()
}

#[test]
fn chains_of_any_length_are_lowered() {
    let count = 3000;
    for body in [
        repeated(count, |n| format!("if (x == {n}) x++; else ")) + "x--;",
        format!("x = x{};", " + x".repeat(count)),
        format!("x = x{};", " && x".repeat(count)),
        format!("x{};", ", x".repeat(count)),
        format!("switch (x) {{ {} x++; }}", repeated(count, |n| format!("case {n}: "))),
    ] {
        assert!(f(&lower(&format!("{HEAD} {body} }}"))).points().count() > count / 100);
    }
}

#[test]
fn nesting_is_lowered_up_to_the_limit_and_refused_past_it() {
    let forms = [
        ("x = ", "(", "x", ")", ";"),
        ("x = ", "g(", "x", ")", ";"),
        ("x = ", "- ", "x", "", ";"),
        ("x = ", "x = ", "x", "", ";"),
        ("x = ", "x ? 1 : ", "x", "", ";"),
        ("x = ", "p->a[", "x", "]", ";"),
        ("p = p", "", "", "->p", ";"),
        ("", "{", "x++;", "}", ""),
        ("", "while (x) ", "x++;", "", ""),
        ("int ", "(", "y", ")", ";"),
        ("x = ", "({ ", "x", "; })", ";"),
        ("", "typeof(", "x", ")", " y;"),
        ("int y[1] = ", "{", "x", "}", ";"),
    ];
    for (before, open, inner, close, after) in forms {
        let nested = |depth| {
            let (open, close) = (open.repeat(depth), close.repeat(depth));
            lower(&format!("{HEAD} {before}{open}{inner}{close}{after} }}\nvoid next(void) {{}}"))
        };
        f(&nested(990));
        let module = nested(5000);
        assert!(named(&module.definitions, "f").incomplete.is_some(), "{open}{close}");
        assert_eq!(module.problems[0].kind, ProblemKind::Limit);
        assert_eq!(named(&module.definitions, "next").incomplete, None);
    }
}

#[test]
fn work_that_grows_faster_than_the_text_is_cut_off() {
    let (variables, exits) = (repeated(600, |n| format!("v{n}, ")), "break; ".repeat(600));
    let module = lower(&format!("{HEAD} while (x) {{ int {variables}v; {exits} }} }}"));
    assert_eq!(module.problems[0].kind, ProblemKind::Limit);
}

#[test]
fn declarations_may_depend_on_each_other_in_long_chains() {
    let count = 3000;
    let aliases = repeated(count, |n| format!("typedef t{n} t{};", n + 1));
    let module =
        lower(&format!("typedef short t0; {aliases} int f(void) {{ return sizeof(t{count}); }}"));
    assert_eq!(missing_line(f(&module), "return 2"), None);

    let signs = "- ".repeat(1900);
    let deep = repeated(30, |n| format!("enum {{ e{} = {signs}e{n} }};", n + 1));
    let module = lower(&format!("enum {{ e0 = 7 }}; {deep} int f(void) {{ return e30; }}"));
    assert_eq!(missing_line(f(&module), "return 7"), None);

    let pairs = repeated(200, |n| format!("struct s{} {{ struct s{n} a, b; }};", n + 1));
    let module = lower(&format!(
        "struct s0 {{ int a; }}; {pairs} long f(void) {{ return sizeof(struct s200); }}"
    ));
    assert_eq!(missing_line(f(&module), "return (i64)unknown()"), None);
}
