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
fn a_finding_spans_more_than_a_thousand_files() {
    let user = "void f0(int *);\nint use(int *p) {\n    f0(p);\n    return *p;\n}\n";
    let last = "void free(void *);\nvoid f1001(int *p) { free(p); }\n";
    let project = Project::new(&[("user.c", user), ("last.c", last)]);
    for (n, next) in (0..1001).zip(1..) {
        let text = format!("void f{next}(int *);\nvoid f{n}(int *p) {{ f{next}(p); }}\n");
        project.write(&format!("f{n}.c"), text);
    }
    assert_eq!(check(&project, &["--no-cache"]).findings(), ["user.c:4:12 use-after-free"]);
}

#[test]
fn a_function_that_never_returns_is_known_in_a_cycle_whatever_the_files_are_called() {
    let texts = [
        "void fail(void), hook(void);\nint bad(int *p) { if (!p) hook(); return *p; }\n\
         int good(int *p) { if (!p) fail(); return *p; }\n",
        "void abort_with(int);\nvoid fail(void) { abort_with(1); }\n",
        "void hook(void), exit(int);\nvoid abort_with(int status) { hook(); exit(status); }\n",
        "void fail(void);\nint depth;\nvoid hook(void) { if (++depth > 9) fail(); }\n",
    ];
    for names in ["abcd", "dcba", "badc", "cadb", "bdac"] {
        let names: Vec<_> = names.chars().map(|name| format!("{name}.c")).collect();
        let project = Project::new(&Vec::from_iter(names.iter().map(String::as_str).zip(texts)));
        assert_eq!(
            check(&project, &[]).findings(),
            [format!("{}:2:42 null-dereference", names[0])]
        );
    }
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

/// The labels of each pointer read, function by function.
fn pointees(project: &Project, arguments: &[&str]) -> Vec<String> {
    let facts = run(project, &[&["facts"], arguments].concat()).json();
    let list = |value: &serde_json::Value| value.as_array().cloned().unwrap_or_default();
    let reads = list(&facts["functions"]).into_iter().flat_map(|it| list(&it["reads"]));
    let labels = reads.map(|read| {
        let all = list(&read["points_to"]);
        all.iter().map(|it| it["label"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    });
    labels.filter(|labels| !labels.is_empty()).collect()
}

#[test]
fn auto_resolves_callers_and_keeps_what_tests_and_stores_show() {
    let text = "#define TWICE(x) (*(x) + *(x))\nint a, b;\n\
        static int f(int *p) { if (!p) return 0; int *q = p, n = TWICE(p); q = &b; return n + *q; }\n\
        int main(void) { return f(&a) + f(0); }\n";
    let project = Project::new(&[("a.c", text)]);
    assert_eq!(pointees(&project, &["a.c"]), ["a NULL", "a", "a", "b"]);
    assert_eq!(pointees(&project, &["--points-to", "flow", "a.c"]), ["*p", "*p", "*p", "b"]);
}

#[test]
fn a_header_gets_the_answers_of_the_programs_that_include_it() {
    let project = Project::new(&[
        (
            "get.h",
            "static int get(int *p) { return *p; }\nstatic int a;\nstatic int first(void) { return get(&a); }\n",
        ),
        (
            "main.c",
            "#include \"get.h\"\nint other(void);\nint main(void) { return first() + other(); }\n",
        ),
        ("other.c", "#include \"get.h\"\nint b;\nint other(void) { return get(&b); }\n"),
    ]);
    assert_eq!(pointees(&project, &["."]), ["a b"]);
    // Alone or in a library, it may have includers that pass anything.
    assert_eq!(pointees(&project, &["get.h"]), ["*p"]);
    assert_eq!(pointees(&project, &["get.h", "other.c"]), ["*p"]);
}

#[test]
fn a_shim_outside_the_database_lends_neither_pointees_nor_findings() {
    let database = r#"[{"directory": ".", "file": "main.c", "command": "cc -c main.c"}]"#;
    let files = [
        ("main.c", "int *device(void);\nint main(void) { return *device(); }\n"),
        ("shim.c", "int *device(void) { return 0; }\n"),
        ("compile_commands.json", database),
    ];
    assert_eq!(check(&Project::new(&files[..2]), &[]).findings(), ["main.c:2:25 null-dereference"]);
    let project = Project::new(&files);
    assert!(check(&project, &[]).findings().is_empty());
    assert!(run(&project, &["programs"]).stdout.starts_with("program: main.c\n"));
    let limit = run(&project, &["facts", "."]).json()["functions"][1]["limit"].take();
    assert!(limit.as_str().unwrap().contains("leaves this file out"), "{limit}");
    // The database says nothing of a tree that it has no file of.
    assert!(run(&project, &["programs", "shim.c"]).stdout.starts_with("library: shim.c\n"));
}

#[test]
fn a_hint_counts_namesakes_and_leaves_a_long_set_to_the_hover() {
    let text = "int a, b, c, d, e;\nstatic int get(int *few, int *many) {\n\
        int *p = few;\nint *q = many;\nreturn *p + *q; }\n\
        static int f(void) { int n = 0; return get(&n, &a) + get(&n, &b) + get(&n, &c); }\n\
        int main(void) { int n = 0; return f() + get(&n, &d) + get(&n, &e); }\n";
    let project = Project::new(&[("a.c", text)]);
    let hints = run(&project, &["annotate", "--format", "json", "a.c"]).json()["hints"].take();
    let labels = hints.as_array().unwrap().iter().map(|hint| hint["label"].as_str().unwrap());
    assert_eq!(labels.filter(|it| it.starts_with('→')).collect::<Vec<_>>(), ["→ {n ×2}"]);
}

#[test]
fn causes_are_ranked_by_the_reads_that_they_affect() {
    let project = Project::new(&[(
        "main.c",
        "int *lookup(void), *other(void);\nint main(void) {\n    int *p = lookup();\n    \
         int *q = other(), a;\n    if (*p) q = &a;\n    return *p + *p + *q;\n}\n",
    )]);
    let text = run(&project, &["programs", "--causes", "5"]).stdout;
    let causes: Vec<_> =
        text.lines().map(str::trim).filter(|it| it.contains("unknown, ")).collect();
    assert_eq!(causes, ["3 unknown, made at main.c:3", "1 unknown, made at main.c:4"]);
}
