//! The real limits, at and past each, in a process that the system ends if it runs away.

use std::process::Command;

use crate::project::Project;
use crate::{NONE, Run};

/// Far above what an unoptimised build needs, and far below what a runaway would take.
const CAPS: &str = "ulimit -t 300 && ulimit -d 2000000";

/// Follows the text under test, to show that the rest of the file is still checked.
const FAULT: &str = "\nint after(void) { int x; return x; }\n";

fn check_capped(project: &Project) -> Run {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{CAPS} && exec \"$0\" check -j 1 --format json a.c")]);
    shell.env("XDG_CACHE_HOME", project.cache());
    Run::of(shell.arg(env!("CARGO_BIN_EXE_flowglass")).current_dir(project.path("")))
}

/// The messages of the limits that a file passes.
#[track_caller]
fn limits_passed(text: &str) -> Vec<String> {
    let report = check_capped(&Project::new(&[("a.c", &format!("{text}{FAULT}"))])).json();
    let with_code = |code: &'static str| {
        report["findings"].as_array().unwrap().iter().filter(move |found| found["code"] == code)
    };
    assert_ne!(with_code("uninitialized").count(), 0, "{report}");
    with_code("analysis-limit").map(|found| found["message"].as_str().unwrap().into()).collect()
}

#[track_caller]
fn check(within: usize, past: usize, named: &str, text: impl Fn(usize) -> String) {
    assert_eq!(limits_passed(&text(within)), NONE);
    let passed = limits_passed(&text(past));
    assert!(!passed.is_empty() && passed.iter().all(|it| it.contains(named)), "{passed:?}");
}

#[test]
fn include_depth() {
    check(200, 201, "200", |depth| {
        format!("#if __INCLUDE_LEVEL__ < {depth}\n#include \"a.c\"\n#endif")
    });
}

#[test]
fn nested_conditionals() {
    check(256, 257, "256", |depth| "#if 1\n".repeat(depth) + &"#endif\n".repeat(depth));
}

#[test]
fn brackets_in_a_condition() {
    check(256, 257, "256", |n| format!("#if {}1{}\n#endif", "(".repeat(n), ")".repeat(n)));
}

#[test]
fn pushed_pragmas() {
    check(256, 257, "256", |depth| "#pragma pack(push)\n".repeat(depth));
}

#[test]
fn macro_calls_in_arguments() {
    check(256, 257, "256", |n| {
        format!("#define F(x) x\nint a = {}F(1){};", "F(".repeat(n), ")".repeat(n))
    });
}

/// Each exit ends the life of each variable.
#[test]
fn lowering_work() {
    check(100, 5_000, "work of lowering", |count| {
        let variables: String = (0..count).map(|n| format!("v{n}, ")).collect();
        format!("void f(int x) {{ while (x) {{ int {variables}v; {} }} }}", "break; ".repeat(count))
    });
}

/// What follows this limit is given up, so the fault comes first.
#[test]
fn tokens_of_a_file() {
    let limits = |millions: usize| {
        let (row, calls) = ("0,".repeat(500), "ROW\n".repeat(1000));
        let tables: String =
            (0..millions).map(|n| format!("char a{n}[] = {{\n{calls}}};\n")).collect();
        let text = format!("{FAULT}#define ROW {row}\n{tables}");
        let findings = check_capped(&Project::new(&[("a.c", &text)])).findings();
        assert_eq!(findings[0], "a.c:2:33 uninitialized");
        findings.iter().filter(|found| found.ends_with("analysis-limit")).count()
    };
    assert_eq!((limits(19), limits(21)), (0, 1));
}

#[test]
fn nested_blocks() {
    check(990, 100_000, "1000", |depth| {
        format!("void f(int *p) {{ {} *p = 1; {} }}", "{".repeat(depth), "}".repeat(depth))
    });
}

#[test]
fn macros_in_macros() {
    check(4_000, 4_200, "4096", |depth| {
        let chain: String = (0..depth).map(|n| format!("#define M{} M{n}\n", n + 1)).collect();
        format!("#define M0 0\n{chain}int x = M{depth};")
    });
}

#[test]
fn a_macro_that_doubles() {
    check(14, 60, "2000000", |rounds| {
        let chain: String =
            (0..rounds).map(|n| format!("#define M{} M{n} M{n}\n", n + 1)).collect();
        format!("#define M0 0,\n{chain}int x[] = {{ M{rounds} }};")
    });
}

/// A value moves one variable along in each round, so the work is cubic.
#[test]
fn solver_work() {
    check(60, 600, "5000000", |count| {
        let variables: String = (0..=count).map(|n| format!("int v{n} = 0; ")).collect();
        let moves: String =
            (0..count).map(|n| format!("if (p[{n}]) v{n} = v{};\n", n + 1)).collect();
        format!(
            "int f(int *p) {{ {variables} while (*p) {{ {moves} v{count} = *p++; }} return v0; }}"
        )
    });
}

/// Each would take memory in the square of its length, and pass the cap.
#[test]
fn the_shapes_of_generated_code() {
    let each = |line: fn(usize) -> String| (0..15_000).map(line).collect::<String>();
    let labels = each(|n| format!("case {}:\n", 2 * n));
    let returns = each(|n| format!("if (x == {n}) return {};\n", 3 * n));
    for body in [format!("switch (x) {{ {labels} return 1; }}"), returns] {
        assert_eq!(limits_passed(&format!("int f(int x) {{ {body} return 0; }}")), NONE);
    }
}

#[test]
fn a_variable_in_each_of_many_blocks() {
    check(2_000, 30_000, "5000000", |count| {
        let cases: String =
            (0..count).map(|n| format!("case {n}: {{ int t = x; return t; }}\n")).collect();
        format!("int f(int x) {{ switch (x) {{ {cases} }} return 0; }}")
    });
}

#[test]
fn file_size() {
    let project = Project::new(&[("a.c", &(" ".repeat((64 << 20) - FAULT.len()) + FAULT))]);
    assert_eq!(check_capped(&project).findings(), ["a.c:2:33 uninitialized"]);
    let file = std::fs::File::options().write(true).open(project.path("a.c")).unwrap();
    file.set_len((64 << 20) + 1).unwrap();
    assert_eq!(check_capped(&project).findings(), ["a.c:1:1 analysis-limit"]);
}
