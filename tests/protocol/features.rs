//! Hovers, hints, diagnostics and fixes, for clients of each ability.

use serde_json::{Value, json};

use crate::NONE;
use crate::editor::{Editor, document, introduction, position, range, summary, uri};
use crate::project::{DEAD, DEAD_UNLESS_KEEP, Project};

const PICK: &str = "\
int low, high;
int pick(int c) {
    int size = 6 * 7;
    int *p = c ? &low : &high;
    size = c + 1;
    size = *p;
    return size;
}
";

#[test]
fn open_hover_hints_edit_and_the_warning_goes() {
    let project = Project::new(&[("a.c", PICK)]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");

    let hover = editor.hover(&file, 5, 12);
    let text = hover["contents"]["value"].as_str().unwrap();
    assert!(["may point to", "low", "high"].iter().all(|part| text.contains(part)), "{text}");
    assert_eq!(hover["contents"]["kind"], "markdown");
    assert_eq!(hover["range"], range((5, 12), (5, 13)));
    assert_eq!(editor.hover(&file, 6, 5), Value::Null);

    let labels = editor.hint_labels(&file);
    assert!(labels.contains(&"2: = 42".into()), "{labels:?}");
    assert!(labels.iter().any(|label| label.starts_with("3: → {")), "{labels:?}");

    assert!(editor.findings(&file).contains(&"4:4 dead-assignment".into()));
    let version = editor.edit(&file, (5, 9), (5, 10), "+=");
    assert!(!editor.findings(&file).contains(&"4:4 dead-assignment".into()));
    assert_eq!(editor.published(&file).pop().unwrap()["version"], version);
}

#[test]
fn a_pointee_in_a_hint_links_to_its_declaration() {
    let project = Project::new(&[("a.c", PICK)]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    let params = json!({ "textDocument": { "uri": file }, "range": range((3, 0), (3, 99)) });
    let hints = editor.request("textDocument/inlayHint", params);
    let [hint] = hints.as_array().unwrap().as_slice() else { panic!("{hints}") };
    let low = hint["label"].as_array().unwrap().iter().find(|part| part["value"] == "low").unwrap();
    assert_eq!(low["location"], json!({ "uri": file, "range": range((0, 4), (0, 7)) }));
}

#[test]
fn a_diagnostic_carries_its_source_tag_and_reason() {
    let project = Project::new(&[("a.c", DEAD)]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    let found = editor.diagnostics(&file).remove(0);
    assert_eq!(found["range"], range((1, 4), (1, 5)));
    assert_eq!((&found["source"], &found["severity"]), (&json!("flowglass"), &json!(2)));
    assert_eq!(found["tags"], json!([1]));
    let reason = &found["relatedInformation"][0]["location"];
    assert_eq!((&reason["uri"], &reason["range"]["start"]), (&json!(file), &position(2, 4)));

    editor.close(&file);
    editor.await_diagnostics(&file, 0);
}

#[test]
fn a_client_with_no_capabilities_gets_plain_answers_and_no_requests() {
    let project = Project::new(&[("a.c", PICK)]);
    let mut editor = Editor::introduced(json!({ "capabilities": {} }));
    let file = editor.open_file(&project, "a.c");
    let contents = editor.hover(&file, 5, 12)["contents"].take();
    assert_eq!(contents["kind"], "plaintext");
    assert!(!contents["value"].as_str().unwrap().contains('`'), "{contents}");
    let found = editor.diagnostics(&file).remove(0);
    assert!(found["tags"].is_null() && found["relatedInformation"].is_null(), "{found}");
    editor
        .notify("workspace/didChangeConfiguration", json!({ "settings": { "hints.live": "off" } }));
    editor.request("shutdown", Value::Null);
    assert!(editor.heard.iter().all(|message| message["id"].is_null()), "{:?}", editor.heard);
}

#[test]
fn a_client_that_pulls_is_not_pushed_to_and_is_told_when_to_pull_again() {
    let project = Project::new(&[("a.c", DEAD_UNLESS_KEEP), ("keep.h", "#define KEEP 0\n")]);
    let mut params = introduction(&project);
    params["capabilities"]["textDocument"]["diagnostic"] = json!({});
    assert!(Editor::introduced(params.clone()).offer["diagnosticProvider"].is_null());

    params["capabilities"]["workspace"]["diagnostics"] = json!({ "refreshSupport": true });
    let mut editor = Editor::introduced(params);
    assert_eq!(editor.offer["diagnosticProvider"]["interFileDependencies"], true);
    let file = editor.open_file(&project, "a.c");
    let pull = |editor: &mut Editor| {
        let report = editor.request("textDocument/diagnostic", document(&file));
        report["items"].as_array().unwrap().iter().map(summary).collect::<Vec<_>>()
    };
    assert_eq!(pull(&mut editor), ["3:4 dead-assignment"]);
    editor.open(&uri(&project, "keep.h"), "#define KEEP 1\n");
    editor.hear("workspace/diagnostic/refresh");
    assert_eq!(pull(&mut editor), NONE);
    assert!(editor.published(&file).is_empty());
}

#[test]
fn each_quick_fix_removes_its_warning() {
    let project = Project::new(&[("a.c", DEAD)]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    let ask = |at: Value, only: Value| json!({ "textDocument": { "uri": file }, "range": at, "context": { "diagnostics": [], "only": only } });
    let mut actions = |params| editor.request("textDocument/codeAction", params);
    assert_eq!(actions(ask(range((3, 4), (3, 4)), Value::Null)), json!([]));
    assert_eq!(actions(ask(range((1, 4), (1, 4)), json!(["refactor"]))), json!([]));
    let fixes = actions(ask(range((1, 4), (1, 4)), Value::Null));
    assert_ne!(fixes, json!([]));
    for fix in fixes.as_array().unwrap() {
        assert_eq!(fix["kind"], "quickfix");
        editor.change(&file, json!([{ "text": DEAD }]));
        let edits = fix["edit"]["changes"][&file].as_array().unwrap().iter().rev();
        let changes = edits.map(|edit| json!({ "range": edit["range"], "text": edit["newText"] }));
        editor.change(&file, changes.collect());
        assert_eq!(editor.findings(&file), NONE, "{}", fix["title"]);
    }
}

#[test]
fn teal_is_served_too() {
    let project =
        Project::new(&[("a.teal", "fun main() = {\n    var x := 6 * 7;\n    print(x);\n}\n")]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.teal");
    assert!(editor.hint_labels(&file).contains(&"1: = 42".into()));
    editor.edit(&file, (2, 11), (2, 12), "");
    assert!(
        editor.diagnostics(&file).iter().any(|d| d["code"] == "syntax-error" && d["severity"] == 1)
    );
}

#[test]
fn the_doctor_names_what_is_missing() {
    let project = Project::new(&[("a.c", DEAD_UNLESS_KEEP), ("compile_flags.txt", "-DKEEP=1\n")]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    let report = editor.request("flowglass/doctor", document(&file))["report"].take();
    let report = report.as_str().unwrap();
    assert!(
        ["compile_flags.txt", "KEEP", "keep.h"].iter().all(|part| report.contains(part)),
        "{report}"
    );
    assert_eq!(editor.request("flowglass/doctor", Value::Null)["settings"]["hints.live"], "loops");
}
