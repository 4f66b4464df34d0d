//! What the editor shares with CI: the baseline and `flowglass.toml`.

use serde_json::{Value, json};

use crate::NONE;
use crate::editor::{Editor, introduction, range, uri};
use crate::project::{DEAD, Project};

const BASELINE: &str = r#"{"version": 1, "findings": [
    {"file": "a.c", "function": "f", "code": "dead-assignment", "text": "x = a + 1;"}]}"#;

#[test]
fn the_editor_follows_the_baseline_as_it_changes() {
    let settings = ("flowglass.toml", "baseline = 'old.json'");
    let project = Project::new(&[("a.c", DEAD), ("old.json", BASELINE), settings]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    assert_eq!(editor.findings(&file), NONE);
    editor.edit(&file, (1, 0), (1, 0), "    x = 7;\n");
    assert_eq!(editor.findings(&file), ["1:4 dead-assignment"]);
    project.write("old.json", r#"{"version": 1, "findings": []}"#);
    editor.await_diagnostics(&file, 2);
}

/// The edit of the fix that names `die` in the settings.
fn naming_die(settings: Option<&str>) -> (Project, Value) {
    let source = "void die(void);\nint f(int *p) { if (!p) die(); return *p; }\n";
    let project = Project::new(&[("a.c", source)]);
    settings.inspect(|text| project.write("flowglass.toml", text));
    let mut params = introduction(&project);
    params["capabilities"]["workspace"]["workspaceEdit"] =
        json!({ "documentChanges": true, "resourceOperations": ["create"] });
    let mut editor = Editor::introduced(params);
    let file = editor.open_file(&project, "a.c");
    let params = json!({ "textDocument": { "uri": file }, "range": range((1, 0), (2, 0)), "context": { "diagnostics": [] } });
    let actions = editor.request("textDocument/codeAction", params);
    let mut actions = actions.as_array().unwrap().iter();
    let action = actions.find(|it| it["title"] == "Name `die` as noreturn in flowglass.toml");
    (project, action.unwrap()["edit"]["documentChanges"].clone())
}

#[test]
fn a_fix_adds_to_the_settings_file_or_makes_it() {
    let (project, changes) = naming_die(None);
    assert_eq!(
        (&changes[0]["kind"], &changes[0]["uri"]),
        (&json!("create"), &json!(uri(&project, "flowglass.toml")))
    );
    assert_eq!(changes[1]["edits"][0]["newText"], "noreturn = [\"die\"]\n");
    let (_, changes) = naming_die(Some("flags = []\nnoreturn = ['panic']\n[hints]\n"));
    assert_eq!(
        changes[0]["edits"][0],
        json!({ "range": range((1, 12), (1, 12)), "newText": "\"die\", " })
    );
}

#[test]
fn a_code_links_to_its_explanation() {
    let project = Project::new(&[("a.c", DEAD)]);
    let mut params = introduction(&project);
    params["capabilities"]["textDocument"]["publishDiagnostics"]["codeDescriptionSupport"] =
        true.into();
    let mut editor = Editor::introduced(params);
    let file = editor.open_file(&project, "a.c");
    let link = editor.diagnostics(&file)[0]["codeDescription"]["href"].take();
    let link: tower_lsp_server::ls_types::Uri = link.as_str().unwrap().parse().unwrap();
    let page = std::fs::read_to_string(link.to_file_path().unwrap()).unwrap();
    assert!(page.starts_with("# dead-assignment\n\nA value is assigned and never read."), "{page}");
}
