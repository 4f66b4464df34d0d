//! An edit lowers what it changes, and gives what a fresh start gives.

use flowglass_ir::{Cancel, Cancelled, Module};
use flowglass_lang_c::Unit;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::{Project, source};

const PROGRAM: &str = "\
typedef struct node { int key; struct node *next; } node;
enum { LIMIT = 4 };
static const int table[] = { 1, 2, [LIMIT] = 3 };
int other(int);
int length(node *n) {
    int count = __LINE__;
    for (; n; n = n->next) count++;
    return count;
}
int pick(int i) {
    switch (i) { case LIMIT: goto out; default: i += ({ char s[] = \"a\"; s[i]; }); }
out:
    return i < LIMIT ? table[i] : other(i);
}
static void idle(void) { do { } while (0); }
";

fn lowered_by_edit(from: &str, to: &str) -> u64 {
    let (project, mut unit) = (Project::default(), Unit::new());
    project.update(&mut unit, PROGRAM);
    let text = PROGRAM.replacen(from, to, 1);
    assert_ne!(text, PROGRAM);
    let module = project.update(&mut unit, &text);
    assert_eq!(describe(&module), describe(&project.lower(&text)));
    module.work.functions_lowered
}

fn describe(module: &Module) -> String {
    let initializers = module.scope.initializers();
    let definitions = module.definitions.iter().chain(&initializers).map(|d| {
        let body = d.body.as_ref().map(|body| body.fingerprint);
        format!("{:?}\n", (&d.symbol, d.span, d.name_span, body, &d.incomplete, d.uses_undeclared))
    });
    format!("{}{:?}", definitions.collect::<String>(), module.problems)
}

#[test]
fn an_edit_in_a_body_lowers_that_function_alone() {
    assert_eq!(lowered_by_edit("count++;", "count += 2;"), 1);
    assert_eq!(lowered_by_edit("int other(int);", "int other(int);\n\n// note\n"), 0);
    assert_eq!(lowered_by_edit("{ do", "{\nint added;\ndo"), 1);
}

#[test]
fn an_edit_in_a_declaration_lowers_the_functions_that_use_it() {
    assert_eq!(lowered_by_edit("int key;", "long key;"), 1);
    assert_eq!(lowered_by_edit("LIMIT = 4", "LIMIT = 5"), 1);
    assert_eq!(lowered_by_edit("int other(int);", "int other(int renamed);"), 0);
    assert_eq!(lowered_by_edit("int other(int);", "typedef int other;"), 1);
    assert_eq!(lowered_by_edit("int other(int);", "int other(int), unrelated;"), 0);
}

#[test]
fn a_cancelled_update_leaves_the_caches_valid() {
    let (project, mut unit, cancel) = (Project::default(), Unit::new(), Cancel::default());
    project.update(&mut unit, PROGRAM);
    let text = PROGRAM.replace("int key", "char key");
    cancel.cancel();
    let outcome = unit.update(source("main.c", &text), &Default::default(), &project, &cancel);
    assert_eq!(outcome.err(), Some(Cancelled));
    assert_eq!(describe(&project.update(&mut unit, &text)), describe(&project.lower(&text)));
}

const PIECES: &[&str] = &[
    "",
    "",
    "{",
    "}",
    "(",
    ")",
    "[",
    "]",
    ";",
    ",",
    ":",
    "?",
    "*",
    "&",
    "=",
    ".",
    "->",
    "++",
    "0",
    "1.5",
    "\"s\"",
    " node ",
    " n ",
    " i ",
    " LIMIT ",
    " unknown ",
    " MACRO(i) ",
    " int ",
    " void ",
    " typedef ",
    " struct ",
    " enum ",
    " static ",
    " if (i) ",
    " else ",
    " do ",
    " for (;;) ",
    " case 1: ",
    " return ",
    " sizeof ",
    " typeof ",
    " asm ",
    " __attribute__((aligned)) ",
    " table ",
    " *n ",
    " (node){ 0 } ",
    "({ ",
    "\n#include \"gone.h\"\n",
];

proptest! {
    #![proptest_config(Config { cases: 150, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    /// `Project::update` also verifies whatever is lowered of these broken programs.
    #[test]
    fn random_edits_give_what_a_fresh_start_gives(
        edits in prop::collection::vec((0..PROGRAM.len(), 0..6_usize, prop::sample::select(PIECES)), 1..6),
    ) {
        let (project, mut unit, mut text) = (Project::default(), Unit::new(), PROGRAM.to_owned());
        project.update(&mut unit, &text);
        for (at, length, piece) in edits {
            let at = at.min(text.len());
            text.replace_range(at..text.len().min(at + length), piece);
            let edited = describe(&project.update(&mut unit, &text));
            prop_assert_eq!(edited, describe(&project.lower(&text)), "{}", text);
        }
    }
}
