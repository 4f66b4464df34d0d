//! `annotate`, `facts`, `explain`, `doctor` and `completions`.

use expect_test::expect;

use crate::project::{DEAD, DEAD_UNLESS_KEEP, Project};
use crate::run;

const SAMPLE: &str = "\
int low, high;
int pick(int c, int x) {
\tint size = 6 * 7; x = size;
\tint *p = c ? &low : &high;
\tx = *p;
\treturn x + size;
}
";

#[test]
fn annotate_shows_hints_in_place_and_findings_under_their_lines() {
    let project = Project::new(&[("a.c", SAMPLE)]);
    let annotated = run(&project, &["annotate", "a.c"]);
    assert_eq!(annotated.status, 0);
    expect![[r#"
        1 | int low, high;
        2 | int pick(int c, int x) {
        3 |     int size = 6 * 7; ‹= 42› x = size; ‹= 42›
          |                              ^ warning[dead-assignment]: value assigned to `x` is never read
          |                                line 5: overwritten here
        4 |     int *p = c ? &low : &high; ‹→ {high, low}›
        5 |     x = *p;
        6 |     return x + size;
        7 | }
    "#]].assert_eq(&annotated.stdout);
    let json = run(&project, &["annotate", "a.c", "--format", "json"]).json();
    assert!(
        json["hints"].as_array().unwrap().iter().any(|h| h["line"] == 3 && h["label"] == "= 42")
    );
}

#[test]
fn facts_of_several_files_are_one_document() {
    let project = Project::new(&[("b.c", SAMPLE), ("empty.c", ""), ("a.c", DEAD)]);
    let facts = run(&project, &["facts", "."]).json();
    assert_eq!(facts["version"], 1);
    let functions = facts["functions"].as_array().unwrap();
    let names: Vec<_> = functions.iter().map(|f| [&f["file"], &f["name"]]).collect();
    assert_eq!(names, [["a.c", "f"], ["b.c", "pick"]]);
    let reads = functions[1]["reads"].as_array().unwrap();
    assert!(reads.iter().any(|r| r["line"] == 6 && r["name"] == "size" && r["constant"] == "42"));
    assert_eq!(run(&project, &["facts", "empty.c"]).json()["functions"], serde_json::json!([]));
}

#[test]
fn every_listed_code_is_explained() {
    let project = Project::new(&[]);
    let list = run(&project, &["explain"]).stdout;
    assert!(list.contains("use-after-free"), "{list}");
    for (code, summary) in list.lines().map(|line| line.split_once(' ').unwrap()) {
        let explanation = run(&project, &["explain", code]).stdout;
        assert!(explanation.contains(summary.trim()) && explanation.lines().count() > 3, "{code}");
    }
    run(&project, &["explain", "nothing"]).assert_refused("dead-assignment");
}

#[test]
fn doctor_shows_the_flags_their_source_and_what_is_missing() {
    let project = Project::new(&[
        ("a.c", DEAD_UNLESS_KEEP),
        ("compile_flags.txt", "-DKEEP=7\n"),
        ("flowglass.toml", "hints.live = 3\n"),
    ]);
    let report = run(&project, &["doctor", "a.c"]);
    assert_eq!(report.status, 0);
    for part in ["compile_flags.txt", "KEEP", "keep.h", "`hints.live` must be"] {
        assert!(report.stdout.contains(part), "{part} in {}", report.stdout);
    }
    assert!(run(&project, &["doctor"]).stdout.contains("compile_flags.txt"));
}

#[test]
fn completions_know_the_commands_and_their_options() {
    let script = run(&Project::new(&[]), &["completions", "bash"]).stdout;
    assert!(script.contains("annotate") && script.contains("--points-to"));
}

#[test]
fn preprocess_prints_an_item_to_a_line_and_says_what_is_missing() {
    let project = Project::new(&[("a.c", "#include \"gone.h\"\nint a=N; void f(void)\n{}\n")]);
    let output = run(&project, &["preprocess", "a.c", "--", "-DN=1"]);
    assert_eq!(output.stdout, "int a = 1 ;\nvoid f ( void ) { }\n");
    assert_eq!(output.stderr, "warning: a.c:1:10: cannot find `gone.h`\n");
}
