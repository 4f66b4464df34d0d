//! Half-typed code costs the item being typed, and no other.

use flowglass_lang_c::preprocess::Preprocessed;

use crate::support::{Project, messages, own_items, preprocess, spell};

const BEFORE: &str = "#define CHECK(x) if (!(x)) fail()\nint first(void) {\n  return 1;\n}\n\n";

/// What may follow the place being typed in, in several styles.
const AFTER: &[&str] = &[
    "int next(void) {\n  return 2;\n}\n\nint last(void) {\n  return 3;\n}\n",
    "\n/* Doc. */\nstatic size_t\nnext(void)\n{\n  return 2; /* two */\n}\n",
    "\ntypedef struct {\n  int a;\n} pair;\n\nint count = 0;\n\npair *next(void) {\n  CHECK(count);\n}\n",
    "\nint next(a)\nint a;\n{\n  return a;\n}\n",
    "int next(void) { return 2; }\nint last(void) { return 3; }",
    "\n#include \"a.h\"\n\n#ifdef A\nint a;\n#else\nint b;\n#endif\n",
];

fn whole_items(result: &Preprocessed) -> Vec<String> {
    result.items.iter().filter(|item| item.broken().is_none()).map(spell).collect()
}

/// With `typed` between them, the items before and after are what they are without it.
#[track_caller]
fn check(typed: &str, problem: &str) {
    let project = Project::default().with("a.h", "typedef int a_t;\nint from_header(void);");
    for after in AFTER {
        for (open, close) in [("", ""), ("#ifndef GUARD\n", "\n#endif\n")] {
            let text = format!("{open}{BEFORE}{typed}\n{after}{close}");
            let result = project.preprocess(&text);
            let without = project.preprocess(&format!("{BEFORE}{after}"));
            assert_eq!(whole_items(&result), whole_items(&without), "in\n{text}");
            assert!(messages(&result).contains(&problem), "{:?} in\n{text}", messages(&result));
        }
    }
}

fn in_function(typed: &str) -> String {
    format!("int edited(int a) {{\n  int b = a;\n{typed}\n  b++;\n  return b;\n}}")
}

#[test]
fn an_unclosed_bracket() {
    check(&in_function("  if (a) {"), "this `{` is not closed");
    check(&in_function("  while (a) { if (b) { b = f(a,"), "this `{` is not closed");
    check(&in_function("  use(a, b[1"), "this `(` has no partner");
    check("int edited(int a) {\n  return a;", "this `{` is not closed");
    check("struct edited {\n  int a;", "this `{` is not closed");
    check("int table[] = {\n  1,", "this `{` is not closed");
}

#[test]
fn a_closing_bracket_too_many() {
    check(&in_function("  use(a));"), "this `)` has no partner");
    check(&in_function("  }"), "this `}` has no partner");
    check(&in_function("  } if (a) { a--; }"), "this `}` has no partner");
}

#[test]
fn an_unclosed_comment_or_literal() {
    check(&in_function("  /* what's this"), "this comment is not closed");
    check(&in_function("  if (same(a, \"x)) {\n  }"), "this literal is not closed");
    check(&in_function("  b = 'x;"), "this literal is not closed");
}

#[test]
fn an_unclosed_macro_call() {
    check(&in_function("  CHECK(a > (1)"), "this call of `CHECK` is not closed");
}

#[test]
fn an_unclosed_conditional() {
    for directive in ["#if 0", "#if 1", "#ifdef NO", "#if", "#if 0\n#else"] {
        check(&in_function(directive), "this conditional has no `#endif`");
    }
}

#[test]
fn an_unfinished_declaration() {
    for typed in
        ["stat", "static int edited", "int x = 1 +", "struct s { int a; }", "int edited(int a)"]
    {
        check(&format!("{typed}\n"), "this declaration is not finished");
    }
    check("int edited(int a,\n", "this `(` is not closed");
}

#[test]
fn what_a_missing_header_may_explain_is_not_blamed_on_the_code() {
    let text = "#include <gone.h>\n#if !VERSION(2)\n#endif\n#ifndef A\n#error\n#endif\n\
        BEGIN_DECLS\n\nREGISTER(a, 1)\n\nAPI\nint f(void) {\n}";
    let result = preprocess(text);
    assert_eq!(messages(&result), ["cannot find `gone.h`"]);
    assert_eq!(whole_items(&result), ["API int f ( void ) { }"]);
}

#[test]
fn a_cut_function_is_still_a_function() {
    let result = preprocess("int f(void) {\n  if (a) {\n}\nint g(void) {\n  {\n}\nint h(void) {");
    let items: Vec<_> =
        own_items(&result).map(|i| (i.is_function(), i.broken().is_some())).collect();
    assert_eq!(items, [(true, true); 3]);
}

#[test]
fn a_broken_header_does_not_swallow_its_includer() {
    for header in ["void f(void) {\n  a();", "#if 0\n", "/* open", "#define F(x) x\nint a = F(1,"] {
        let result = Project::default()
            .with("a.h", header)
            .preprocess("#include \"a.h\"\n\nint g(void) {\n}");
        assert_eq!(whole_items(&result), ["int g ( void ) { }"], "after {header:?}");
        assert!(!result.problems.is_empty());
    }
}
