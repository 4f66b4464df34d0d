//! `flowglass run`

use serde_json::Value;

use crate::project::Project;
use crate::run;

const HALVE: &str = "\
fun halve(n) = return 100 / n;
fun main(n) = {
    var seen := [n];
    while n < 2 {
        seen := [n, seen];
        n := n + 1;
    }
    print(halve(seen[0]));
}
";

#[test]
fn a_failure_names_its_calls_and_keeps_the_output_before_it() {
    let project = Project::new(&[("a.teal", HALVE), ("b.teal", "print(1);\nprint(2 / z);")]);
    let ended = run(&project, &["run", "a.teal", "-4"]);
    assert_eq!((ended.status, ended.stdout.as_str(), ended.stderr.as_str()), (0, "100\n", ""));
    let failed = run(&project, &["run", "b.teal", "--input", "z=0"]);
    assert_eq!((failed.status, failed.stdout.as_str()), (1, "1\n"));
    assert_eq!(failed.stderr, "error: division by zero\n  in main at b.teal:2:1\n");
}

#[test]
fn the_step_limit_ends_a_long_run() {
    let project = Project::new(&[("a.teal", HALVE)]);
    let stopped = run(&project, &["run", "a.teal", "-1000", "--steps", "50"]);
    assert_eq!(stopped.status, 1);
    assert!(stopped.stderr.starts_with("error: stopped after 50 steps"), "{}", stopped.stderr);
}

#[test]
fn a_program_with_an_error_and_a_c_file_are_refused() {
    let project = Project::new(&[("a.teal", "fun main() = {\n  return x;\n}"), ("a.c", "")]);
    run(&project, &["run", "a.teal"]).assert_refused("a.teal:2:10: `x` is not declared");
    run(&project, &["run", "a.c"]).assert_refused("not a .teal file");
    run(&project, &["run", "gone.teal"]).assert_refused("cannot read gone.teal");
}

#[test]
fn the_heap_is_that_of_the_last_visit_unless_another_is_named() {
    let project = Project::new(&[("a.teal", HALVE)]);
    let heap =
        |more: &[&str]| run(&project, &[&["run", "a.teal", "0", "--heap-at", "6"], more].concat());
    assert!(heap(&[]).stdout.contains("seen → array#3 {[0]: 1}"), "{}", heap(&[]).stdout);
    assert!(heap(&["--visit", "1"]).stdout.contains("seen → array#2 {[0]: 0}"));
    heap(&["--visit", "3"]).assert_refused("line 6 ran 2 times");
}

#[test]
fn a_trace_in_json_has_one_event_to_a_line() {
    let project = Project::new(&[("a.teal", HALVE)]);
    let traced = run(&project, &["run", "a.teal", "4", "--trace=json"]);
    let events = traced.stderr.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let outcomes: Vec<_> =
        events.map(|it| format!("{} {}", it["line"], it["outcome"].as_str().unwrap())).collect();
    let expected = [
        "3 array#1",
        "4 false",
        "8 calls halve(4)",
        "1 returns 25",
        "8 calls print(25)",
        "9 returns null",
    ];
    assert_eq!(outcomes, expected);
}
