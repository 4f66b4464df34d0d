//! Starting, ending, and messages that are wrong.

use serde_json::{Value, json};

use crate::editor::{Editor, at, introduction, range, uri};
use crate::project::{DEAD, Project};

#[test]
fn exit_succeeds_only_after_shutdown_and_nothing_is_written_to_stderr() {
    let project = Project::new(&[("a.c", DEAD)]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    editor.hints(&file);
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
    assert_eq!(editor.error_code("textDocument/hover", at(&file, 0, 0)), -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.outcome(), (Some(0), String::new()));

    let mut editor = Editor::new(&project);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.outcome(), (Some(1), String::new()));
}

#[test]
fn the_process_ends_when_its_input_closes() {
    let project = Project::new(&[("a.c", DEAD)]);
    let mut editor = Editor::new(&project);
    editor.open_file(&project, "a.c");
    editor.connection.process.stdin = None;
    assert_eq!(editor.outcome(), (Some(1), String::new()));
}

#[test]
fn a_request_before_initialize_is_refused() {
    let mut editor = Editor::uninitialized();
    editor.open("file:///a.c", DEAD);
    assert_eq!(editor.error_code("textDocument/hover", at("file:///a.c", 0, 0)), -32002);
}

#[test]
fn wrong_messages_get_errors_and_the_session_goes_on() {
    let project = Project::new(&[("a.c", DEAD)]);
    let mut editor = Editor::new(&project);
    editor.connection.send_bytes(b"{ not json");
    editor.wait_for(|message| message["error"]["code"] == -32700);
    editor.connection.send_bytes(b"[1]");
    editor.wait_for(|message| message["error"]["code"] == -32600);
    assert_eq!(editor.error_code("no/such", json!({})), -32601);
    assert_eq!(editor.error_code("$/no/such", json!({})), -32601);
    assert_eq!(editor.error_code("textDocument/hover", json!({ "position": 1 })), -32602);
    editor.notify("no/such", json!({}));
    editor.notify("$/cancelRequest", json!({ "id": 999 }));

    let file = uri(&project, "a.c");
    editor.edit(&file, (0, 0), (0, 0), "never opened");
    assert_eq!(editor.hover(&file, 3, 11), Value::Null);
    editor.close(&file);
    editor.open(&file, DEAD);
    assert_eq!(editor.findings(&file), ["1:4 dead-assignment"]);
}

#[test]
fn every_request_of_a_burst_is_answered_once() {
    let project = Project::new(&[("a.c", DEAD)]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    let mut unanswered = Vec::new();
    for round in 0..60 {
        let id = editor.connection.ask("textDocument/hover", at(&file, 3, 11));
        unanswered.push(id);
        match round % 3 {
            0 => editor.notify("$/cancelRequest", json!({ "id": id })),
            1 => _ = editor.edit(&file, (5, 0), (5, 0), "\n"),
            _ => {}
        }
    }
    while !unanswered.is_empty() {
        let response = editor.wait_for(|message| message["method"].is_null());
        let index =
            unanswered.iter().position(|&id| response["id"] == id).expect("one answer each");
        unanswered.remove(index);
        let code = response["error"]["code"].as_i64();
        assert!(matches!(code, None | Some(-32800 | -32801)), "{response}");
    }
}

#[test]
fn nothing_is_offered_that_would_displace_clangd() {
    let editor = Editor::new(&Project::new(&[]));
    assert_eq!(editor.offer["textDocumentSync"]["change"], 2);
    for feature in
        ["definition", "declaration", "references", "documentSymbol", "completion", "rename"]
    {
        assert_eq!(editor.offer[format!("{feature}Provider")], Value::Null, "{feature}");
    }
}

#[cfg(unix)]
#[test]
fn the_process_ends_when_its_client_has_gone() {
    use std::process::{Command, Stdio};

    let mut client = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
    let mut params = introduction(&Project::new(&[]));
    params["processId"] = client.id().into();
    let mut editor = Editor::introduced(params);
    // Held here, so that the server's input stays open.
    let _input = editor.connection.process.stdin.take();
    client.wait().unwrap();
    assert_eq!(editor.outcome(), (Some(1), String::new()));
}

#[test]
fn unknown_values_among_the_capabilities_are_ignored() {
    let project = Project::new(&[("a.c", DEAD)]);
    let mut params = introduction(&project);
    params["trace"] = "compact".into();
    params["capabilities"]["textDocument"]["hover"]["contentFormat"] = json!(["html", "markdown"]);
    params["capabilities"]["workspace"]["workspaceEdit"] =
        json!({ "failureHandling": "retry", "resourceOperations": ["create", "link"] });
    let mut editor = Editor::introduced(params);
    let file = editor.open_file(&project, "a.c");
    assert_eq!(
        editor.request("textDocument/hover", at(&file, 3, 11))["contents"]["kind"],
        "markdown"
    );
}

#[test]
fn a_client_without_literals_gets_no_code_actions() {
    let project = Project::new(&[("a.c", DEAD)]);
    let mut params = introduction(&project);
    params["capabilities"]["textDocument"]["codeAction"] = json!({});
    let mut editor = Editor::introduced(params);
    let file = editor.open_file(&project, "a.c");
    let asked = json!({ "textDocument": { "uri": file }, "range": range((1, 4), (1, 4)), "context": { "diagnostics": [] } });
    assert_eq!(editor.offer["codeActionProvider"], Value::Null);
    assert_eq!(editor.request("textDocument/codeAction", asked), json!([]));
}

#[test]
fn a_header_opened_as_cpp_gets_no_syntax_errors() {
    let project = Project::new(&[]);
    let mut editor = Editor::new(&project);
    for (name, language, count) in [("a.h", "c", 1), ("b.h", "cpp", 0)] {
        let file = uri(&project, name);
        let item =
            json!({ "uri": file, "languageId": language, "version": 1, "text": "class A {};" });
        editor.notify("textDocument/didOpen", json!({ "textDocument": item }));
        let report =
            editor.request("textDocument/diagnostic", json!({ "textDocument": { "uri": file } }));
        assert_eq!(report["items"].as_array().unwrap().len(), count);
    }
}
