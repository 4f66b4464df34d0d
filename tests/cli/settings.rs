//! `flowglass.toml`, and what a project is not trusted to do.

use crate::project::{DEAD, DEAD_UNLESS_KEEP, Project};
use crate::{NONE, check};

#[test]
fn the_nearest_file_counts_and_the_command_line_wins() {
    let project = Project::new(&[
        ("flowglass.toml", "diagnostics.dead-assignment = \"off\""),
        ("a.c", DEAD),
        ("lib/flowglass.toml", "[diagnostics]\ndead-assignment = \"hint\""),
        ("lib/src/b.c", DEAD),
    ]);
    let run = check(&project, &[]);
    assert_eq!((run.status, run.findings()), (0, vec!["lib/src/b.c:2:5 dead-assignment".into()]));
    let enabled = check(&project, &["--enable", "dead-assignment"]).json();
    assert_eq!([0, 1].map(|n| &enabled["findings"][n]["severity"]), ["warning", "hint"]);
}

#[test]
fn relative_flags_start_from_the_folder_that_states_them() {
    let project = Project::new(&[
        ("lib/flowglass.toml", "flags = \"-I 'my headers'\""),
        ("lib/my headers/keep.h", "#define KEEP WANTED\n"),
        ("lib/src/a.c", DEAD_UNLESS_KEEP),
        ("other/wanted.h", "#define WANTED 1\n"),
    ]);
    assert_eq!(check(&project, &["lib/src"]).findings(), ["lib/src/a.c:4:5 dead-assignment"]);
    assert_eq!(check(&project, &["lib/src", "--", "-include", "other/wanted.h"]).findings(), NONE);
}

#[test]
fn a_wrong_setting_stops_the_run_and_an_unknown_one_does_not() {
    let project = Project::new(&[("a.c", DEAD)]);
    let with = |toml| {
        project.write("flowglass.toml", toml);
        check(&project, &[])
    };
    with("flags = [\n\"-DX\" \"-DY\"]").assert_refused("line 2");
    with("flags = 3").assert_refused("flowglass.toml: `flags` must be a list of strings, not 3");
    with("pointsTo = \"best\"").assert_refused("`pointsTo`");
    with("diagnostics.dead-assignment = \"loud\"").assert_refused("not \"loud\"");
    let unknown = with("hint.live = \"off\"");
    assert!(unknown.status == 1 && unknown.stderr.contains("`hint.live` is not a setting"));
}

#[test]
fn users_name_their_own_allocators_and_fatal_functions() {
    let source = "\
int *grab(unsigned long); void drop(int *); void die(void);
void twice(void) {
    int *p = grab(4);
    drop(p);
    drop(p);
}
int checked(int c) {
    int x;
    if (c) x = 1; else die();
    return x;
}
";
    let project = Project::new(&[("a.c", source)]);
    assert_eq!(check(&project, &[]).findings(), ["a.c:10:12 uninitialized"]);
    let toml = "allocators = [\"grab\"]\ndeallocators = [\"drop\"]\nnoreturn = [\"die\"]";
    project.write("flowglass.toml", toml);
    let found = check(&project, &[]).findings();
    assert!(
        matches!(&found[..], [one] if one.starts_with("a.c:5:") && one.ends_with("double-free")),
        "{found:?}"
    );
}

#[cfg(unix)]
#[test]
fn only_the_user_can_allow_the_compiler_that_a_project_names() {
    use std::os::unix::fs::PermissionsExt;

    let project = Project::new(&[("a.c", DEAD), ("tools/gcc", "#!/bin/sh\ntouch \"$0.ran\"\n")]);
    let compiler = project.path("tools/gcc");
    std::fs::set_permissions(&compiler, PermissionsExt::from_mode(0o755)).unwrap();
    let entry = serde_json::json!({ "directory": project.path(""), "file": "a.c", "arguments": [compiler, "a.c"] });
    project.write("compile_commands.json", format!("[{entry}]"));
    project.write("flowglass.toml", format!("trustedCompilers = [{compiler:?}]"));

    let refused = check(&project, &[]);
    assert!(refused.stderr.contains("`trustedCompilers` counts only in"), "{}", refused.stderr);
    assert!(refused.status == 1 && !project.path("tools/gcc.ran").exists());
    check(&project, &["--trust-compiler", compiler.to_str().unwrap()]);
    assert!(project.path("tools/gcc.ran").exists());
}

#[test]
fn the_user_describes_resources_locks_and_functions() {
    let toml = r#"
        resources = [{ acquire = "db_open", release = "db_close" }]
        models = ["fill | void | w! - | span=0,1 open"]
        [[locks]]
        acquire = "take"
        release = "give"
    "#;
    let source = "struct db; int db_open(struct db **), refused(void);
void db_close(struct db *), take(int *), give(int *), fill(char *, unsigned long);
void a(void) { struct db *db; if (db_open(&db) || refused()) return; db_close(db); }
void b(int *lock) { take(lock); if (refused()) return; give(lock); }
void c(void) { char line[4]; fill(line, 5); }
";
    let project = Project::new(&[("a.c", source), ("flowglass.toml", toml)]);
    assert_eq!(
        check(&project, &[]).findings(),
        ["a.c:3:62 resource-leak", "a.c:4:48 lock-imbalance", "a.c:5:35 out-of-bounds"]
    );

    for (toml, reason) in [
        ("models = ['fill | void | w! | span=0,1']", "`models` must be rows"),
        ("locks = [{ acquire = 'take' }]", "`locks` must be a list of tables"),
    ] {
        check(&Project::new(&[("a.c", source), ("flowglass.toml", toml)]), &[])
            .assert_refused(reason);
    }
}
