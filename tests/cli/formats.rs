//! The shape of each output format.

use expect_test::expect;
use serde_json::json;

use crate::project::{DEAD, Project};
use crate::{check, run};

#[test]
fn text_shows_the_source_as_rustc_does() {
    let output = run(&Project::new(&[("a.c", DEAD)]), &["check"]).stdout;
    expect![[r#"
        warning[dead-assignment]: value assigned to `x` is never read
         --> a.c:2:5
          |
        2 |     x = a + 1;
          |     ^
        3 |     x = a + 2;
          |     - overwritten here

        1 finding in 1 file. Analysed 1 function.
    "#]]
    .assert_eq(&output);
}

#[test]
fn json_counts_columns_in_characters_from_one() {
    let project = Project::new(&[("a.c", &DEAD.replacen("    x", "/*é😀*/x", 1))]);
    let expected = json!({
        "version": 1,
        "findings": [{
            "file": "a.c", "line": 2, "column": 7, "end_line": 2, "end_column": 8,
            "code": "dead-assignment", "severity": "warning",
            "message": "value assigned to `x` is never read",
            "related": [{
                "file": "a.c", "line": 3, "column": 5, "end_line": 3, "end_column": 6,
                "message": "overwritten here",
            }],
        }],
        "summary": { "files": 1, "functions": 1, "analyzed": 1, "incomplete": [] },
    });
    assert_eq!(check(&project, &[]).json(), expected);
}

#[test]
fn a_function_that_does_not_parse_is_listed_and_the_next_is_checked() {
    let project =
        Project::new(&[("a.c", &format!("int broken(int a) {{\n    a = = ;\n}}\n{DEAD}"))]);
    let run = check(&project, &[]);
    assert!(run.findings().contains(&"a.c:5:5 dead-assignment".into()));
    let summary = run.json()["summary"].take();
    assert_eq!((&summary["functions"], &summary["analyzed"]), (&json!(2), &json!(1)));
    let listed = &summary["incomplete"][0];
    assert_eq!(
        [&listed["file"], &listed["line"], &listed["function"]],
        [&json!("a.c"), &json!(1), &json!("broken")]
    );
}

#[test]
fn sarif_has_a_rule_and_an_escaped_uri_for_each_result() {
    let project = Project::new(&[("dé jà/a.c", DEAD)]);
    let log = run(&project, &["check", "--format", "sarif"]).json();
    assert_eq!(log["version"], "2.1.0");
    let (result, rules) =
        (&log["runs"][0]["results"][0], &log["runs"][0]["tool"]["driver"]["rules"]);
    assert_eq!(rules[result["ruleIndex"].as_u64().unwrap() as usize]["id"], result["ruleId"]);
    assert_eq!(
        (&result["ruleId"], &result["level"]),
        (&json!("dead-assignment"), &json!("warning"))
    );
    let expected = json!({
        "artifactLocation": { "uri": "d%C3%A9%20j%C3%A0/a.c" },
        "region": { "startLine": 2, "startColumn": 5, "endLine": 2, "endColumn": 6 },
    });
    assert_eq!(result["locations"][0]["physicalLocation"], expected);
    assert_eq!(result["relatedLocations"][0]["physicalLocation"]["region"]["startLine"], 3);
}

#[test]
fn a_function_that_passes_the_budget_for_paths_is_in_the_summary_and_no_finding() {
    let step = |n| format!("s{n}: if (next(p)) {{ *p += {n}; goto s{}; }}\n", (n * 7 + 3) % 60);
    let steps: String = (0..60).map(step).collect();
    let text =
        format!("int next(int *);\nvoid tangle(int *p) {{\n{steps}}}\nvoid plain(void) {{}}\n");
    let project = Project::new(&[("a.c", &text)]);
    let found = check(&project, &[]);
    assert_eq!((found.status, found.findings().len()), (0, 0));
    let summary = found.json()["summary"].take();
    let reason = "it passes the budget for paths, so some are merged or dropped";
    assert_eq!(
        summary["limited"],
        json!([{ "file": "a.c", "line": 2, "function": "tangle", "reason": reason }])
    );
    assert!(run(&project, &["check"]).stdout.contains("short in 1 function"));
}
