//! Settings from the file, the start-up options and the configuration section.

use serde_json::{Value, json};

use crate::NONE;
use crate::editor::{Editor, introduction};
use crate::project::{DEAD, DEAD_UNLESS_KEEP, Project};

fn configure(editor: &mut Editor, settings: Value) {
    editor.notify("workspace/didChangeConfiguration", json!({ "settings": settings }));
}

#[test]
fn the_editor_wins_over_the_file_and_nothing_needs_a_restart() {
    let toml = "[diagnostics]\ndead-assignment = \"error\"\n";
    let project = Project::new(&[("src/a.c", DEAD), ("flowglass.toml", toml)]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "src/a.c");
    assert_eq!(editor.diagnostics(&file)[0]["severity"], 1);

    configure(
        &mut editor,
        json!({ "flowglass": { "diagnostics": { "dead-assignment": "hint" } } }),
    );
    assert_eq!(editor.diagnostics(&file)[0]["severity"], 4);
    configure(&mut editor, json!({ "clangd": { "path": "clangd" } }));
    assert_eq!(editor.diagnostics(&file)[0]["severity"], 4);
    configure(&mut editor, json!({ "flowglass.diagnostics.dead-assignment": "off" }));
    assert_eq!(editor.findings(&file), NONE);
    configure(&mut editor, json!({ "flowglass": {} }));
    assert_eq!(editor.diagnostics(&file)[0]["severity"], 1);

    project.write("flowglass.toml", "exclude = [\"src\"]");
    editor.await_diagnostics(&file, 0);
}

#[test]
fn hints_follow_their_settings_and_the_client_is_told_to_refresh() {
    let project =
        Project::new(&[("a.c", "int f(int a) {\n    int n = 6 * 7;\n    return a + n;\n}\n")]);
    let mut params = introduction(&project);
    params["initializationOptions"] = json!({ "hints": { "live": "off" } });
    let mut editor = Editor::introduced(params);
    let file = editor.open_file(&project, "a.c");
    assert_eq!(editor.hint_labels(&file), ["1: = 42"]);

    configure(
        &mut editor,
        json!({ "flowglass": { "hints.constants": false, "hints.live": "blocks" } }),
    );
    editor.hear("workspace/inlayHint/refresh");
    assert_eq!(editor.hint_labels(&file), ["0: live: a"]);
}

#[test]
fn a_client_that_is_asked_for_its_settings_is_asked_again_after_a_change() {
    let project = Project::new(&[("a.c", DEAD_UNLESS_KEEP), ("keep.h", "")]);
    let mut params = introduction(&project);
    params["capabilities"]["workspace"]["configuration"] = true.into();
    let mut editor = Editor::introduced(params);
    editor.settings =
        json!({ "flags": ["-DKEEP=1"], "hints": { "live": null }, "serverPath": "x" });
    assert_eq!(editor.hear("workspace/configuration")["items"][0]["section"], "flowglass");
    let file = editor.open_file(&project, "a.c");
    editor.await_diagnostics(&file, 0);

    editor.settings = Value::Null;
    configure(&mut editor, Value::Null);
    editor.await_diagnostics(&file, 1);
    assert!(editor.heard.iter().all(|message| message["method"] != "window/showMessage"));
}

#[test]
fn a_wrong_setting_is_named_once_and_the_rest_still_hold() {
    let toml = "hints.live = \"sometimes\"\ndiagnostics.dead-assignment = \"error\"\n";
    let project = Project::new(&[("a.c", DEAD), ("flowglass.toml", toml)]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    assert_eq!(editor.diagnostics(&file)[0]["severity"], 1);
    editor.edit(&file, (0, 0), (0, 0), "\n");
    editor.work(&file);
    let shown: Vec<_> =
        editor.heard.iter().filter(|m| m["method"] == "window/showMessage").collect();
    let [shown] = shown.as_slice() else { panic!("{shown:?}") };
    let message = shown["params"]["message"].as_str().unwrap();
    assert!(
        message.contains("flowglass.toml: `hints.live` must be loops, blocks, lines or off"),
        "{message}"
    );
}
