//! An edit gives what a fresh start would, and costs what it changes.

use std::sync::Arc;

use flowglass_ir::{Cancel, Module};
use flowglass_lang_c::Unit;
use flowglass_lang_c::preprocess::Preprocessor;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngSeed, TestRunner};

use crate::describe;
use crate::support::{Project, messages, source, spell_all};

const SAMPLE: &str = include_str!("sample.c");

const SNIPPETS: &[&str] = &[
    "",
    "",
    "{",
    "}",
    "\n}\n",
    "(",
    ")",
    "[",
    ";",
    ",",
    "\"",
    "'",
    "/*",
    "*/",
    "//",
    "\\",
    "\\\n",
    "\\ ",
    "\n",
    "\n\n",
    "\r",
    "\r\n",
    " ",
    "#",
    "%:",
    "x",
    "1",
    "é",
    "大🦀",
    "\u{a0}",
    "sum",
    "entry",
    "*",
    "\n#if 0\n",
    "\n#if 1\n",
    "\n#else\n",
    "\n#endif\n",
    "\n#define sum word\n",
    "\n#undef LOG\n",
    "\n#define VERBOSE\n",
    "\n#include \"sample.h\"\n",
    "\n#include \"main.c\"\n",
    "\n#include <gone.h>\n",
    "\n#pragma pack(1)\n",
    "\n#line 9\n",
    "LOG(",
    "REQUIRE(",
    "__LINE__",
    "int UNIQUE(n, __COUNTER__);",
    "\nstatic int f(void) {\n",
    "\ntypedef int sum;\n",
    "int word;",
];

#[derive(Clone, Debug)]
struct Edit {
    at: Index,
    removed: usize,
    inserted: &'static str,
    is_undone: bool,
}

fn edits() -> impl Strategy<Value = Vec<Edit>> {
    let removed = prop_oneof![4 => Just(0), 3 => 0..4usize, 1 => 0..200usize];
    let edit = (any::<Index>(), removed, select(SNIPPETS), any::<bool>())
        .prop_map(|(at, removed, inserted, is_undone)| Edit { at, removed, inserted, is_undone });
    prop::collection::vec(edit, 1..20)
}

/// The sample, and its text after each edit and each undoing.
fn versions(edits: &[Edit]) -> Vec<String> {
    let mut versions = vec![SAMPLE.to_owned()];
    for edit in edits {
        let before = versions[versions.len() - 1].clone();
        let boundary = |at: usize| (0..=at).rfind(|&at| before.is_char_boundary(at)).unwrap_or(0);
        let start = boundary(edit.at.index(before.len() + 1));
        let end = boundary(start + edit.removed);
        versions.push([&before[..start], edit.inserted, &before[end..]].concat());
        versions.extend(edit.is_undone.then_some(before));
    }
    versions
}

fn runner(cases: u32) -> TestRunner {
    let rng_seed = RngSeed::Fixed(1);
    TestRunner::new(ProptestConfig {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    })
}

fn sample_project() -> Project {
    let project = Project::default().with("sample.h", include_str!("sample.h"));
    project.configured(|config| config.limits.include_depth = 3)
}

#[test]
fn random_edits_preprocess_as_a_fresh_start_does() {
    let project = sample_project();
    let outcome = runner(30).run(&edits(), |edits| {
        let mut preprocessor = Preprocessor::default();
        for text in versions(&edits) {
            let resumed = project.update(&mut preprocessor, "main.c", &text);
            let fresh = project.preprocess(&text);
            prop_assert!(
                describe::preprocessed(&resumed) == describe::preprocessed(&fresh),
                "{text}"
            );
        }
        Ok(())
    });
    outcome.unwrap();
}

fn lower(project: &Project, unit: &mut Unit, text: &str) -> Module {
    unit.update(source("main.c", text), &project.config, project, &Cancel::default()).unwrap()
}

#[test]
fn random_edits_lower_as_a_fresh_start_does() {
    let project = sample_project();
    let outcome = runner(140).run(&edits(), |edits| {
        let mut unit = Unit::new();
        for text in versions(&edits) {
            let resumed = describe::module(&lower(&project, &mut unit, &text));
            let fresh = describe::module(&lower(&project, &mut Unit::new(), &text));
            prop_assert!(resumed == fresh, "{text}");
        }
        Ok(())
    });
    outcome.unwrap();
}

fn complete_functions(module: &Module) -> Vec<&str> {
    let complete = module.definitions.iter().filter(|it| it.incomplete.is_none());
    complete
        .map(|definition| module.files[&definition.span.file].slice(definition.name_span))
        .collect()
}

#[test]
fn typing_a_file_in_never_costs_the_function_below() {
    let (project, mut unit) = (sample_project(), Unit::new());
    let below = "\n\nint below(int a) {\n    return a;\n}\n";
    for (length, _) in SAMPLE.char_indices() {
        let module = lower(&project, &mut unit, &format!("{}{below}", &SAMPLE[..length]));
        assert!(complete_functions(&module).contains(&"below"), "after {}", &SAMPLE[..length]);
    }
    let typed = lower(&project, &mut unit, SAMPLE);
    assert_eq!(complete_functions(&typed), ["hash", "add", "total", "same"]);
    assert_eq!(typed.problems, []);
    assert_eq!(
        describe::module(&typed),
        describe::module(&lower(&project, &mut Unit::new(), SAMPLE))
    );
}

#[test]
fn a_changed_or_new_header_is_noticed() {
    let mut preprocessor = Preprocessor::default();
    let mut update = |project: &Project| {
        let result = project.update(&mut preprocessor, "main.c", "#include \"a.h\"\nint a = A;");
        (spell_all(&result), messages(&result).len())
    };
    assert_eq!(update(&Project::default()), ("int a = A ;".into(), 1));
    assert_eq!(update(&Project::default().with("a.h", "#define A 1")), ("int a = 1 ;".into(), 0));
    assert_eq!(update(&Project::default().with("a.h", "#define A 2")), ("int a = 2 ;".into(), 0));
    let flagged =
        Project::default().with("a.h", "").configured(|c| c.directives = "#define A 3".into());
    assert_eq!(update(&flagged), ("int a = 3 ;".into(), 0));
}

#[test]
fn a_cancelled_update_spoils_nothing() {
    let (project, mut preprocessor) = (sample_project(), Preprocessor::default());
    project.update(&mut preprocessor, "main.c", SAMPLE);
    let (cancel, text) = (Cancel::default(), SAMPLE.replace("5381", "7"));
    cancel.cancel();
    assert!(
        preprocessor.update(source("main.c", &text), &project.config, &project, &cancel).is_err()
    );
    let resumed = project.update(&mut preprocessor, "main.c", &text);
    assert_eq!(
        describe::preprocessed(&resumed),
        describe::preprocessed(&project.preprocess(&text))
    );
}

fn many_functions() -> String {
    let function = |n| format!("int f{n}(int a) {{\n  REQUIRE(a);\n  return a + {n};\n}}\n");
    "#include <stddef.h>\n#include \"sample.h\"\n".to_owned()
        + &(0..5000).map(function).collect::<String>()
}

#[test]
fn an_edit_among_5000_functions_lexes_little_even_if_it_breaks_one() {
    let (project, mut preprocessor) = (sample_project(), Preprocessor::default());
    let text = many_functions();
    let first = project.update(&mut preprocessor, "main.c", &text);
    for typed in ["a++;\n\n", "{", "}", "REQUIRE(", "\"", "/*"] {
        let edited = text.replace("return a + 2500;", &format!("{typed}\n  return a + 2500;"));
        let result = project.update(&mut preprocessor, "main.c", &edited);
        assert!(result.tokens_lexed < 250, "{typed} lexed {} tokens", result.tokens_lexed);
        let (last, was_last) = (result.items.last().unwrap(), first.items.last().unwrap());
        assert!(Arc::ptr_eq(last.tokens(), was_last.tokens()));
        assert!(edited[last.span().range()].starts_with("int f4999("));
    }
}

#[test]
fn an_edit_among_5000_functions_parses_and_lowers_one() {
    let (project, mut unit, text) = (sample_project(), Unit::new(), many_functions());
    assert_eq!(lower(&project, &mut unit, &text).definitions.len(), 5000);
    let edited = text.replace("return a + 2500;", "a++;\n  return a + 2500;");
    let work = lower(&project, &mut unit, &edited).work;
    assert!(work.tokens_lexed < 50, "{work:?}");
    assert_eq!((work.items_parsed, work.functions_lowered), (1, 1));
}
