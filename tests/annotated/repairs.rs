//! The quick fixes that change a faulty program, as the text before and after.

use expect_test::{Expect, expect};

use crate::Buffer;

const HEAD: &str = "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n\
    struct list { int size; };\nint next(void), *kept;\nvoid die(const char *);\n";

/// The whole text after the fix with this title, which must take a finding away and bring none.
fn repaired(source: &str, title: &str) -> Option<String> {
    let mut buffer = Buffer::named("repairs.c");
    let mut text = format!("{HEAD}{source}");
    let before = buffer.analyze(&text);
    assert!(!before.findings.is_empty(), "{source}");
    let mut fixes = before.findings.iter().flat_map(|it| before.file.fixes(it));
    let mut edits = fixes.find(|fix| fix.title.starts_with(title))?.edits;
    edits.sort_by_key(|edit| edit.span);
    edits.iter().rev().for_each(|edit| text.replace_range(edit.span.range(), &edit.text));
    let after = buffer.analyze(&text);
    assert!(after.findings.len() < before.findings.len(), "{text}{:?}", after.findings);
    Some(text)
}

#[track_caller]
fn check(title: &str, source: &str, expected: Expect) {
    expected
        .assert_eq(repaired(source, title).expect("the fix is offered").trim_start_matches(HEAD));
}

#[test]
fn a_variable_gets_the_zero_of_its_type() {
    let read = |declaration: &str, value: &str| {
        let source = format!("long f(void) {{ {declaration} return (long){value}; }}");
        let text = repaired(&source, "Initialize")?;
        Some(text[HEAD.len() + 15..].split(" return").next()?.to_owned())
    };
    assert_eq!(read("int a = 1, n, b = 2;", "(a + b + n)").unwrap(), "int a = 1, n = 0, b = 2;");
    assert_eq!(read("void (*run)(int, int);", "run").unwrap(), "void (*run)(int, int) = NULL;");
    assert_eq!(read("struct list all[2];", "all[1].size").unwrap(), "struct list all[2] = {0};");
}

#[test]
fn a_block_is_freed_before_the_return_that_loses_it() {
    let source = "int f(int n) {
\tchar *p = malloc(n);
\tif (next())
\t\treturn -1; // busy
\tfree(p);
\treturn 0;
}";
    check(
        "Free `p` before this return",
        source,
        expect![[r#"
        int f(int n) {
        	char *p = malloc(n);
        	if (next()) {
        		free(p);
        		return -1; // busy
        	}
        	free(p);
        	return 0;
        }"#]],
    );
    let source = "int f(char *s) { char *p = strdup(s); if (next()) return 1; free(p); return 0; }";
    check(
        "Free",
        source,
        expect![
            "int f(char *s) { char *p = strdup(s); if (next()) { free(p); return 1; } free(p); return 0; }"
        ],
    );
    check(
        "Free",
        "void f(char *s) {\n  char *p = strdup(s);\n  puts(p);\n}",
        expect![[r#"
        void f(char *s) {
          char *p = strdup(s);
          puts(p);
          free(p);
        }"#]],
    );
}

#[test]
fn nothing_is_freed_that_another_path_has_freed_or_kept_or_that_is_still_read() {
    for middle in
        ["if (next()) free(p); return 0;", "if (next()) kept = p; return 0;", "*p = 1; return *p;"]
    {
        let source = format!("int f(void) {{ int *p = malloc(4); if (!p) return 1; {middle} }}");
        assert_eq!(repaired(&source, "Free"), None, "{middle}");
    }
}

#[test]
fn a_null_test_moves_above_the_first_use() {
    let source = "int f(struct list *all, int n) {
    n *= 2;
    int size = all->size;
    if (all == NULL)
        return -1;
    return size + n;
}";
    check(
        "Move the null test of `all`",
        source,
        expect![[r#"
        int f(struct list *all, int n) {
            n *= 2;
            if (all == NULL)
                return -1;
            int size = all->size;
            return size + n;
        }"#]],
    );
    let needs_it =
        "int f(struct list *all) { int size = all->size; if (!all) return size; return 0; }";
    assert_eq!(repaired(needs_it, "Move"), None);
}

#[test]
fn a_callee_that_ends_the_faulty_branch_is_marked_noreturn() {
    let source = "int f(int *p) { if (!p) die(\"null\"); return *p; }";
    let text = repaired(source, "Mark `die` as noreturn").unwrap();
    assert!(text.contains("\n_Noreturn void die(const char *);"), "{text}");
    let source = "int f(int n) { int m; switch (n) { case 1: m = 2; break; default: die(\"\"); } return m; }";
    assert!(repaired(source, "Mark `die`").is_some());
    assert_eq!(repaired("int f(int *p) { if (!p) puts(\"null\"); return *p; }", "Mark"), None);
}

#[test]
fn a_call_without_effects_goes_with_its_assignment() {
    let source = "int f(char *s, int n) { n = strlen(s); return 0; }";
    check("Remove", source, expect!["int f(char *s, int n) {  return 0; }"]);
    let source = "int f(int n) { n = getchar(); return 0; }";
    check("Remove", source, expect!["int f(int n) { getchar(); return 0; }"]);
}

#[test]
fn a_stream_is_closed_before_the_return_that_loses_it() {
    let source = "int f(char *name) { FILE *in = fopen(name, \"r\"); if (!in) return -1; \
        if (fgetc(in) == EOF) return -2; fclose(in); return 0; }";
    let text = repaired(source, "Close `in` before this return").unwrap();
    assert!(text.contains("== EOF) { fclose(in); return -2; } fclose(in);"), "{text}");
}
