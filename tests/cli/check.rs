//! What `check` looks at, and how it ends.

use std::process::Stdio;

use crate::project::{DEAD, DEAD_UNLESS_KEEP, Project};
use crate::{NONE, check, command, run};

#[test]
fn the_status_says_whether_a_warning_was_found() {
    let information = "int f(int a) {\n    int n = 2;\n    if (n > 1) a++;\n    return a;\n}\n";
    let project =
        Project::new(&[("dead.c", DEAD), ("clean.c", "int g;\n"), ("told.c", information)]);
    assert_eq!(check(&project, &["dead.c"]).status, 1);
    assert_eq!(check(&project, &["clean.c"]).status, 0);
    let told = check(&project, &["told.c"]);
    assert_eq!((told.status, told.findings()), (0, vec!["told.c:3:9 constant-condition".into()]));
    assert_eq!(
        check(&project, &["dead.c", "--disable", "faint-assignment,dead-assignment"]).status,
        0
    );
}

#[test]
fn a_folder_is_searched_but_for_what_is_ignored_or_excluded() {
    let project = Project::new(&[
        (".gitignore", "build/\n"),
        ("flowglass.toml", "exclude = [\"vendor\", \"*_gen.c\"]\n"),
        ("build/a.c", DEAD),
        ("vendor/lib/a.c", DEAD),
        (".hidden/a.c", DEAD),
        ("src/parser_gen.c", DEAD),
        ("src/other.cpp", DEAD),
        ("src/b.c", DEAD),
        ("src/a.teal", "fun main() = {\n    print(1);\n}\n"),
        ("a.h", DEAD),
    ]);
    let all = check(&project, &[]);
    assert_eq!(all.findings(), ["a.h:2:5 dead-assignment", "src/b.c:2:5 dead-assignment"]);
    assert_eq!(all.json()["summary"]["files"], 3);
    assert_eq!(check(&project, &["src", "src/b.c", "src/../src"]).json()["summary"]["files"], 2);
    assert_eq!(
        check(&project, &["vendor/lib/a.c"]).findings(),
        ["vendor/lib/a.c:2:5 dead-assignment"]
    );
}

#[test]
fn a_finding_in_a_header_is_reported_once() {
    let source = |name| format!("#include \"lib.h\"\nint {name}(void) {{ return f(1, 2); }}\n");
    let header = format!("static inline {DEAD}");
    let project = Project::new(&[("a.c", &source("a")), ("b.c", &source("b")), ("lib.h", &header)]);
    assert_eq!(check(&project, &[]).findings(), ["lib.h:2:5 dead-assignment"]);
}

#[test]
fn the_output_does_not_depend_on_the_number_of_threads_or_the_order_of_paths() {
    let project = Project::new(&[]);
    (0..12).for_each(|n| project.write(&format!("{}/{n}.c", ["a", "b"][n % 2]), DEAD));
    let alone = run(&project, &["check", "-j", "1", "a", "b"]);
    assert_eq!(alone.stdout.matches("dead-assignment").count(), 12);
    assert_eq!(run(&project, &["check", "-j", "5", "b", "a"]).stdout, alone.stdout);
    assert_eq!(alone.stderr, "");
}

#[test]
fn a_finding_that_is_off_by_default_can_be_enabled() {
    let source =
        "int f(int a, int b) {\n    int x = a * b;\n    int y = a * b;\n    return x + y;\n}\n";
    let project = Project::new(&[("a.c", source)]);
    assert_eq!(check(&project, &[]).findings(), NONE);
    let enabled = check(&project, &["--enable", "redundant-expression"]);
    assert_eq!(enabled.findings(), ["a.c:3:13 redundant-expression"]);
}

#[test]
fn an_ignore_comment_silences_its_code() {
    let ignored = DEAD.replace("+ 1;", "+ 1; // flowglass: ignore[dead-assignment]");
    assert_eq!(check(&Project::new(&[("a.c", &ignored)]), &[]).findings(), NONE);
}

#[test]
fn flags_come_from_the_database_and_after_two_dashes() {
    let project = Project::new(&[("a.c", DEAD_UNLESS_KEEP), ("keep.h", "")]);
    let entry = serde_json::json!({ "directory": project.path(""), "file": "a.c", "command": "cc -DKEEP -c a.c" });
    project.write("elsewhere/deep/compile_commands.json", format!("[{entry}]"));
    assert_eq!(check(&project, &["a.c"]).findings(), ["a.c:4:5 dead-assignment"]);
    assert_eq!(check(&project, &["a.c", "--", "-DKEEP"]).findings(), NONE);
    assert_eq!(check(&project, &["a.c", "-p", "elsewhere/deep"]).findings(), NONE);
    assert_eq!(check(&project, &["a.c", "-p", "elsewhere/deep", "--", "-UKEEP"]).status, 1);
}

#[test]
fn a_database_that_cannot_be_read_is_never_passed_over_in_silence() {
    let project = Project::new(&[("a.c", DEAD), ("compile_commands.json", "[\n{},\n]")]);
    let found = check(&project, &[]);
    assert!(
        found.status == 1
            && found.stderr.contains("compile_commands.json: trailing comma at line 3")
    );
    check(&project, &["-p", "."]).assert_refused("trailing comma");
}

#[test]
fn unreadable_input_is_named_and_the_rest_is_checked() {
    let project = Project::new(&[("a.c", DEAD), ("notes.md", "")]);
    let some = check(&project, &["missing.c", "a.c"]);
    some.assert_refused("cannot read missing.c: no such file");
    assert_eq!(some.findings(), ["a.c:2:5 dead-assignment"]);
    check(&project, &["notes.md"]).assert_refused("not named as C");
}

#[test]
fn a_wrong_call_says_what_is_wrong() {
    let project = Project::new(&[("a.c", DEAD)]);
    check(&project, &["--enable", "dead-asignment"]).assert_refused("dead-assignment");
    check(&project, &["--points-to", "best"]).assert_refused("andersen");
    check(&project, &["--heap", "k-limit:x"]).assert_refused("k-limit");
    check(&project, &["-p", "nowhere"]).assert_refused("no compile_commands.json in nowhere");
    check(&project, &["-j", "0"]).assert_refused("--jobs");
    run(&project, &["facts", "a.c", "--format", "sarif"]).assert_refused("json");
    run(&project, &["annotate", "."]).assert_refused("takes one file");
    run(&project, &["chek"]).assert_refused("check");
}

#[test]
fn a_closed_pipe_is_no_error() {
    let project = Project::new(&[("a.c", DEAD)]);
    for (subcommand, status) in [("check", 1), ("facts", 0), ("annotate", 0), ("doctor", 0)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = command(&project, &[subcommand, "a.c"]);
        let output = command.stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(status), &[][..]));
    }
}

#[test]
fn show_suppressed_says_what_was_withheld_and_why() {
    let project =
        Project::new(&[("a.c", "#include <string.h>\nint f(char *s) { return *strchr(s, 1); }\n")]);
    assert!(check(&project, &[]).json().get("suppressed").is_none());
    let shown = check(&project, &["--show-suppressed"]);
    let withheld = &shown.json()["suppressed"][0];
    assert_eq!((shown.status, shown.findings().len()), (0, 0));
    assert_eq!([&withheld["code"], &withheld["rule"]], ["null-dereference", "rare-failure"]);

    let text = run(&project, &["check", "--show-suppressed"]).stdout;
    assert!(text.contains("withheld by `rare-failure`: it needs a failure"), "{text}");
    let sarif = run(&project, &["check", "--show-suppressed", "--format", "sarif"]).json();
    assert_eq!(sarif["runs"][0]["results"][0]["suppressions"][0]["kind"], "external");
}
