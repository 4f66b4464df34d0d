//! An edit solves what it touched, and gives what a fresh analysis gives.

use flowglass_ide::HintOptions;

use crate::Buffer;

const PROGRAM: &str = "#include <stdlib.h>
void use(int);
static int leaf(int n) { use(n); return 1; }
static int middle(int n) { return leaf(n) + 1; }
int top(int n) { int twice = middle(n) * 2; return twice; }
int *apart(void) { int *block = malloc(4); return block; }
";

/// How many functions an edit solves.
fn solved_after(from: &str, to: &str) -> u64 {
    let mut buffer = Buffer::named("reuse.c");
    buffer.analyze(PROGRAM).file.hints(0..u32::MAX, &HintOptions::default());
    let text = PROGRAM.replace(from, to);
    let (edited, fresh) = (buffer.analyze(&text), Buffer::named("reuse.c").analyze(&text));
    assert_eq!(edited.file.facts(), fresh.file.facts());
    assert_eq!(edited.findings, fresh.findings);
    let [edited_hints, fresh_hints] =
        [&edited, &fresh].map(|it| it.file.hints(0..u32::MAX, &HintOptions::default()));
    assert_eq!(edited_hints, fresh_hints);
    edited.file.work().functions_solved
}

#[test]
fn new_lines_and_comments_solve_nothing() {
    assert_eq!(solved_after("void use(int);", "void use(int);\n\n/* two more lines */"), 0);
}

#[test]
fn an_edit_that_keeps_the_summary_leaves_the_callers_alone() {
    assert_eq!(solved_after("use(n); return 1;", "use(n + 1);\n return 1;"), 1);
}

#[test]
fn a_new_summary_reaches_the_callers_and_no_others() {
    assert_eq!(solved_after("return 1;", "return 2;"), 3);
}
