//! What the files of one command learn from each other.

use crate::project::Project;
use crate::{check, run};

#[test]
fn a_finding_spans_files_that_call_each_other() {
    let project = Project::new(&[
        (
            "a.c",
            "int get(int *p);\nint *none(void) { return 0; }\nint f(void) { return get(0); }\n",
        ),
        (
            "b.c",
            "int *none(void);\nint get(int *p) { return *p; }\nint g(void) { return *none(); }\n",
        ),
    ]);
    let found = check(&project, &[]);
    assert_eq!(found.findings(), ["a.c:3:26 null-dereference", "b.c:3:22 null-dereference"]);
    let related = found.json()["findings"][0]["related"].take();
    assert!(related.as_array().unwrap().iter().any(|note| note["file"] == "b.c"), "{related}");
}

#[test]
fn statics_of_one_name_in_two_files_stay_apart() {
    let project = Project::new(&[
        (
            "a.c",
            "static int count;\nvoid reset(void);\nint f(void) { count = 2; reset(); return 8 / count; }\n",
        ),
        (
            "b.c",
            "static int count;\nvoid reset(void) { count = 0; }\nint peek(void) { return count; }\n",
        ),
    ]);
    assert!(check(&project, &[]).findings().is_empty());
    assert_eq!(run(&project, &["facts", "."]).json()["functions"][0]["reads"][0]["constant"], "2");
}

#[test]
fn a_function_with_two_definitions_lends_neither_summary() {
    let project = Project::new(&[
        ("user.c", "int *open_device(void);\nint f(void) { return *open_device(); }\n"),
        ("stub.c", "int *open_device(void) { return 0; }\n"),
        ("real.c", "static int device;\nint *open_device(void) { return &device; }\n"),
    ]);
    assert!(check(&project, &[]).findings().is_empty());
}

#[test]
fn each_main_is_a_program_and_the_rest_is_a_library() {
    let main = "int shared(void);\nint main(void) { return shared(); }\n";
    let project = Project::new(&[
        ("one.c", main),
        ("two.c", main),
        ("shared.c", "int shared(void) { return 0; }\n"),
        ("spare.c", "int spare(int *p) { return *p; }\n"),
    ]);
    let text = run(&project, &["programs", "--points-to", "lfcpa"]).stdout;
    let heads: Vec<_> = text.lines().filter(|line| !line.starts_with(' ')).collect();
    assert_eq!(heads, ["program: one.c shared.c", "program: shared.c two.c", "library: spare.c"]);
}

#[test]
fn contexts_past_the_budget_are_merged_and_facts_say_so() {
    let calls: String = (0..300).map(|n| format!("    last = same(&cells[{n}]);\n")).collect();
    let text = format!(
        "static int cells[300];\nstatic int *same(int *p) {{ return p; }}\n\
         int main(void) {{\n    int *last;\n{}    return *last;\n}}\n",
        calls.replace(";\n", "; *last = 1;\n")
    );
    let project = Project::new(&[("a.c", &text)]);
    let facts = run(&project, &["facts", "--points-to", "lfcpa", "a.c"]).json();
    let same = &facts["functions"][0];
    assert!(same["limit"].as_str().unwrap().contains("merged"), "{}", same["limit"]);
    assert_eq!(same["reads"][0]["points_to"].as_array().unwrap().len(), 300);
    let last = facts["functions"][1]["reads"].as_array().unwrap().last().unwrap();
    assert!(last["points_to"].as_array().unwrap().iter().any(|it| it["label"] == "cells[299]"));
}
