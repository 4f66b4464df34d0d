//! Headers, build files and folders that change under open documents.

use serde_json::json;

use crate::NONE;
use crate::editor::{Editor, introduction, summary, uri};
use crate::project::{DEAD, DEAD_UNLESS_KEEP, Project};

const FOUND: [&str; 1] = ["3:4 dead-assignment"];

fn project_with_header() -> Project {
    Project::new(&[("a.c", DEAD_UNLESS_KEEP), ("keep.h", "#define KEEP 0\n")])
}

#[test]
fn an_unsaved_header_counts_until_it_is_closed() {
    let project = project_with_header();
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    let header = editor.open_file(&project, "keep.h");
    assert_eq!(editor.findings(&file), FOUND);
    editor.heard.clear();
    editor.edit(&header, (0, 13), (0, 14), "1");
    assert_eq!(editor.findings(&file), NONE);
    editor.hear("workspace/inlayHint/refresh");
    editor.close(&header);
    assert_eq!(editor.findings(&file), FOUND);
}

#[test]
fn a_header_that_exists_only_in_the_editor_is_found() {
    let project = Project::new(&[("a.c", DEAD_UNLESS_KEEP)]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    assert!(editor.diagnostics(&file).iter().any(|found| found["code"] == "missing-include"));
    editor.open(&uri(&project, "keep.h"), "#define KEEP 1\n");
    assert_eq!(editor.findings(&file), NONE);
}

#[test]
fn a_watching_client_reports_headers_and_build_files() {
    let project = project_with_header();
    let mut params = introduction(&project);
    params["capabilities"]["workspace"]["didChangeWatchedFiles"] =
        json!({ "dynamicRegistration": true });
    let mut editor = Editor::introduced(params);
    assert!(editor.hear("client/registerCapability").to_string().contains("compile_commands.json"));
    let file = editor.open_file(&project, "a.c");
    assert_eq!(editor.findings(&file), FOUND);

    let mut after_writing = |name, text: &str| {
        let kind = if project.path(name).exists() { 2 } else { 1 };
        project.write(name, text);
        let changes = json!([{ "uri": uri(&project, name), "type": kind }]);
        editor.notify("workspace/didChangeWatchedFiles", json!({ "changes": changes }));
        editor.findings(&file)
    };
    let database = |flag: &str| {
        let arguments = ["cc", flag, "-c", "a.c"];
        json!([{ "directory": project.path(""), "file": "a.c", "arguments": arguments }])
            .to_string()
    };
    assert_eq!(after_writing("keep.h", "#define KEEP 1\n"), NONE);
    assert_eq!(after_writing("keep.h", ""), FOUND);
    assert_eq!(after_writing("build/compile_commands.json", &database("-DKEEP=1")), NONE);
    assert_eq!(after_writing("build/compile_commands.json", &database("-DKEEP=0")), FOUND);
}

#[test]
fn a_client_that_watches_nothing_still_sees_changes() {
    let project = project_with_header();
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    assert_eq!(editor.findings(&file), FOUND);

    project.write("keep.h", "#define KEEP 1\n");
    editor.edit(&file, (10, 0), (10, 0), "\n");
    assert_eq!(editor.findings(&file), NONE);

    project.write("keep.h", "");
    editor.await_diagnostics(&file, 1);
    project.write("compile_flags.txt", "-DKEEP=1\n");
    editor.await_diagnostics(&file, 0);
}

#[test]
fn each_folder_has_its_own_settings_and_a_file_needs_no_folder() {
    let (first, outside) = (project_with_header(), project_with_header());
    let second = Project::new(&[
        ("src/a.c", DEAD_UNLESS_KEEP),
        ("vendor/keep.h", ""),
        ("flowglass.toml", "flags = [\"-Ivendor\", \"-DKEEP=1\"]"),
    ]);
    let mut editor = Editor::new(&first);
    let event = json!({ "added": [{ "uri": uri(&second, ""), "name": "second" }], "removed": [] });
    editor.notify("workspace/didChangeWorkspaceFolders", json!({ "event": event }));
    let files = [(&first, "a.c"), (&second, "src/a.c"), (&outside, "a.c")];
    let files = files.map(|(project, name)| editor.open_file(project, name));
    assert_eq!(files.map(|file| editor.findings(&file)), [&FOUND[..], &NONE, &FOUND]);
}

#[test]
fn an_untitled_buffer_has_the_headers_of_the_first_folder() {
    let project = project_with_header();
    let mut editor = Editor::new(&project);
    editor.open("untitled:Untitled-1", DEAD_UNLESS_KEEP);
    assert_eq!(editor.findings("untitled:Untitled-1"), FOUND);
}

#[test]
fn another_revision_of_a_header_does_not_replace_it() {
    let project = project_with_header();
    let mut editor = Editor::new(&project);
    editor.open(&uri(&project, "keep.h").replace("file://", "git:"), "#define KEEP 1\n");
    let file = editor.open_file(&project, "a.c");
    assert_eq!(editor.findings(&file), FOUND);
}

#[test]
fn a_finding_in_a_header_is_published_there_once() {
    let source = |name| format!("#include \"lib.h\"\nint {name}(void) {{ return f(1, 2); }}\n");
    let header = format!("static inline {DEAD}");
    let project = Project::new(&[("a.c", &source("a")), ("b.c", &source("b")), ("lib.h", &header)]);
    let mut editor = Editor::new(&project);
    let files = ["a.c", "b.c"].map(|name| editor.open_file(&project, name));
    assert_eq!(files.each_ref().map(|file| editor.findings(file)), [NONE, NONE]);
    let included = uri(&project, "lib.h");
    let published = editor.published(&included).pop().unwrap()["diagnostics"].as_array().unwrap();
    assert_eq!(published.iter().map(summary).collect::<Vec<_>>(), ["1:4 dead-assignment"]);

    files.iter().for_each(|file| editor.close(file));
    editor.await_diagnostics(&included, 0);
}

#[cfg(unix)]
#[test]
fn a_header_opened_through_a_link_is_the_same_header() {
    let (project, elsewhere) = (project_with_header(), Project::new(&[]));
    std::os::unix::fs::symlink(project.path(""), elsewhere.path("link")).unwrap();
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    editor.open(&uri(&elsewhere, "link/keep.h"), "#define KEEP 1\n");
    assert_eq!(editor.findings(&file), NONE);
}
