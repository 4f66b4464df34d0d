//! What a team needs to put `check` in its CI: baselines, formats for code hosts, and `--fix`.

use std::fs;

use expect_test::expect;
use serde_json::json;

use crate::project::{DEAD, Project};
use crate::{NONE, Run, check, command, run};

const NULL: &str = "int g(int *p, int c) {\n    if (c) p = 0;\n    return *p;\n}\n";

fn with_baseline(files: &[(&str, &str)]) -> Project {
    let project = Project::new(files);
    let written = run(&project, &["check", "--write-baseline", "old.json"]);
    assert_eq!((written.status, &written.stdout[..]), (0, ""), "{}", written.stderr);
    project
}

#[test]
fn a_baseline_has_a_version_and_no_line_numbers() {
    let project = with_baseline(&[("src/a.c", DEAD)]);
    expect![[r#"
        {
          "version": 1,
          "findings": [
            {"file":"src/a.c","function":"f","code":"dead-assignment","text":"x = a + 1;","message":"value assigned to `x` is never read"}
          ]
        }
    "#]]
    .assert_eq(&fs::read_to_string(project.path("old.json")).unwrap());
}

#[test]
fn only_new_findings_fail_after_lines_have_moved() {
    let project = with_baseline(&[("src/a.c", DEAD)]);
    let moved = DEAD.replace("    x = a + 1;", "\n\tx=a+1; // why?").replace('\n', "\r\n");
    project.write("src/a.c", format!("int other;\n\n{moved}"));
    let quiet = run(&project, &["check", "--baseline", "old.json"]);
    assert_eq!(
        quiet.stdout,
        "No findings in 1 file, besides 1 in the baseline. Analysed 1 function.\n"
    );
    assert_eq!(quiet.status, 0);

    project.write("src/a.c", format!("{NULL}{}", DEAD.replace("{\n", "{\n    x = a + 1;\n")));
    let mut below = command(&project, &["check", "--format", "json", "--baseline", "../old.json"]);
    let failed = Run::of(below.current_dir(project.path("src")));
    assert_eq!(failed.findings(), ["a.c:3:12 null-dereference", "a.c:7:5 dead-assignment"]);
    assert_eq!((failed.status, &failed.json()["summary"]["in_baseline"]), (1, &json!(1)));
}

#[test]
fn the_settings_name_a_baseline_that_can_be_written_anew() {
    let project = with_baseline(&[("a.c", DEAD), ("flowglass.toml", "baseline = 'old.json'")]);
    assert_eq!(check(&project, &[]).findings(), NONE);
    project.write("b.c", NULL);
    assert_eq!(check(&project, &[]).findings(), ["b.c:3:12 null-dereference"]);
    assert_eq!(run(&project, &["check", "--write-baseline", "old.json"]).status, 0);
    assert_eq!(check(&project, &[]).findings(), NONE);
}

#[test]
fn a_baseline_that_cannot_be_read_stops_the_check() {
    let project =
        Project::new(&[("a.c", DEAD), ("later.json", r#"{"version": 2}"#), ("cut.json", "{")]);
    check(&project, &["--baseline", "later.json"]).assert_refused("it has version 2");
    check(&project, &["--baseline", "cut.json"]).assert_refused("cannot read the baseline");
    check(&project, &["--baseline", "absent.json"]).assert_refused("cannot read the baseline");
}

#[test]
fn sarif_has_the_path_a_lasting_fingerprint_and_names_from_the_root() {
    let project = Project::new(&[(".git/HEAD", ""), ("src/a.c", NULL)]);
    let sarif = || {
        let mut below = command(&project, &["check", "--format", "sarif"]);
        Run::of(below.current_dir(project.path("src"))).json()["runs"][0].take()
    };
    let log = sarif();
    let result = &log["results"][0];
    assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "src/a.c");
    let flow = result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let lines =
        flow.iter().map(|it| it["location"]["physicalLocation"]["region"]["startLine"].clone());
    assert_eq!(lines.collect::<Vec<_>>(), [2, 2, 3]);
    let rule = &log["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
    let [short, full] =
        ["shortDescription", "fullDescription"].map(|it| rule[it]["text"].as_str().unwrap());
    assert!(full.starts_with(short) && full.len() > short.len(), "{full}");

    let fingerprint = &result["partialFingerprints"]["flowglass/v1"];
    project.write("src/a.c", format!("\n\n{NULL}{}", NULL.replace("g(", "h(")));
    let later = sarif();
    assert_eq!(later["results"][0]["partialFingerprints"]["flowglass/v1"], *fingerprint);
    assert_ne!(later["results"][1]["partialFingerprints"]["flowglass/v1"], *fingerprint);
}

#[test]
fn github_gets_one_command_for_each_finding() {
    let project = Project::new(&[("a,100%.c", DEAD)]);
    let output = run(&project, &["check", "--format", "github"]);
    expect![[r#"
        ::warning file=a%2C100%25.c,line=2,endLine=2,col=5,endColumn=6,title=flowglass dead-assignment::value assigned to `x` is never read%0Aa,100%25.c:3: overwritten here
        1 finding in 1 file. Analysed 1 function.
    "#]]
    .assert_eq(&output.stdout);
    assert_eq!(output.status, 1);
}

#[test]
fn fix_removes_what_is_dead_and_repairs_nothing() {
    let head = "\u{feff}#include <string.h>\r\nint f(char *s) {\r\n    int m, n;\r\n";
    let dead = "    m = strlen(s);\r\n    n = m + 1;\r\n";
    let rest = "    int u;\r\n    return u;\r\n}\r\n";
    let project = Project::new(&[("a.c", &format!("{head}{dead}{rest}"))]);
    let fixed = check(&project, &["--fix"]);
    assert_eq!(fs::read_to_string(project.path("a.c")).unwrap(), format!("{head}{rest}"));
    assert_eq!(fixed.findings(), ["a.c:5:12 uninitialized"]);
    assert_eq!(fixed.stderr, "Fixed 2 findings in 1 file.\n");
}

#[test]
fn fix_removes_code_after_a_jump_and_keeps_the_body_of_a_late_null_test() {
    let late = "int f(int *p) { *p = 1; if (!p) return -1; return 0; }\n";
    let project = Project::new(&[("a.c", &format!("{late}int g(int *p) {{ return 0; *p = 2; }}"))]);
    check(&project, &["--fix"]);
    let fixed = fs::read_to_string(project.path("a.c")).unwrap();
    assert_eq!(fixed, format!("{late}int g(int *p) {{ return 0;  }}"));
}

#[test]
fn fix_leaves_a_file_that_it_cannot_write_back_as_it_was() {
    let project = Project::new(&[]);
    let latin1 = [b"/* caf\xe9 */\n", DEAD.as_bytes()].concat();
    project.write("a.c", &latin1);
    let run = check(&project, &["--fix"]);
    assert!(run.stderr.contains("a.c is not fixed: it is not in UTF-8"), "{}", run.stderr);
    assert_eq!((run.status, fs::read(project.path("a.c")).unwrap()), (1, latin1));
}

#[test]
fn an_ignore_comment_that_silences_nothing_is_reported_on_request() {
    let source = "int f(int a, int x) {
    // flowglass: ignore[uninitialized, dead-assignment]
    x = a + 1;
    x = a + 2; // flowglass: ignore[dead-assignment]
    /* flowglass: ignore[null-dereference] */
    return x; // flowglass: ignore[dead-asignment]
}
int g(int x) {
#ifdef OTHER
    x = 1; // flowglass: ignore[dead-assignment]
#endif
    return x;
}
";
    let project = Project::new(&[("a.c", source)]);
    assert_eq!(check(&project, &[]).findings(), NONE);
    let expected = ["2:26", "4:37", "5:26", "6:36"].map(|at| format!("a.c:{at} unused-ignore"));
    assert_eq!(check(&project, &["--enable", "unused-ignore"]).findings(), expected);
    assert_eq!(
        check(&project, &["--enable", "unused-ignore", "--fix"]).findings(),
        ["a.c:5:36 unused-ignore"]
    );
    let fixed = source
        .replace("uninitialized, ", "")
        .replace("2; // flowglass: ignore[dead-assignment]", "2;")
        .replace("    /* flowglass: ignore[null-dereference] */\n", "");
    assert_eq!(fs::read_to_string(project.path("a.c")).unwrap(), fixed);
}
