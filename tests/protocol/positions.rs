//! Encodings, positions that do not exist, and spellings of a URI.

use serde_json::json;

use crate::editor::{Editor, introduction, range, uri};
use crate::project::{DEAD, Project};

const WIDE: &str =
    "int f(int a, int x) {\n    /* é😀 */ x = a + 1;\n    x = a + 2;\n    return x;\n}\n";

#[test]
fn columns_are_in_the_encoding_that_the_client_prefers() {
    let project = Project::new(&[("a.c", WIDE)]);
    for (offered, chosen, column) in [
        (json!(null), "utf-16", 14),
        (json!(["utf-32", "utf-16", "utf-8"]), "utf-16", 14),
        (json!(["utf-8", "utf-16"]), "utf-8", 17),
    ] {
        let mut params = introduction(&project);
        params["capabilities"]["general"] = json!({ "positionEncodings": offered });
        let mut editor = Editor::introduced(params);
        assert_eq!(editor.offer["positionEncoding"], chosen);
        let file = editor.open_file(&project, "a.c");
        assert_eq!(editor.diagnostics(&file)[0]["range"], range((1, column), (1, column + 1)));
        assert_eq!(editor.hover(&file, 1, column)["range"], range((1, column), (1, column + 1)));
        editor.edit(&file, (1, column), (1, column), "/* 😀 */");
        let added = if chosen == "utf-8" { 10 } else { 8 };
        assert_eq!(editor.findings(&file), [format!("1:{} dead-assignment", column + added)]);
    }
}

#[test]
fn positions_past_the_end_or_inside_a_character_are_clamped() {
    let project = Project::new(&[("a.c", WIDE)]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    assert!(editor.hover(&file, 999, 999).is_null());
    editor.edit(&file, (1, 9), (1, 9), "ab");
    editor.edit(&file, (0, 999), (0, 1000), "\n");
    editor.edit(&file, (999, 0), (1000, 5), &DEAD.replace("f(", "g("));
    assert_eq!(editor.findings(&file), ["2:16 dead-assignment", "7:4 dead-assignment"]);
}

#[test]
fn every_line_ending_gives_the_same_places_and_a_form_feed_is_none() {
    let project = Project::new(&[]);
    let mut editor = Editor::new(&project);
    let file = uri(&project, "a.c");
    for (start, ending) in [("", "\n"), ("", "\r\n"), ("", "\r"), ("\u{feff}", "\n")] {
        editor.open(
            &file,
            &format!("{start}\x0c /* \u{2028} \u{85} */\n{DEAD}").replace('\n', ending),
        );
        editor.edit(&file, (2, 0), (2, 0), " ");
        assert_eq!(editor.findings(&file), ["2:5 dead-assignment"], "{ending:?}");
    }
}

#[test]
fn replies_use_the_spelling_that_the_document_was_opened_with() {
    let project = Project::new(&[]);
    let mut editor = Editor::new(&project);
    for (opened, other) in [
        (uri(&project, "dé jà [1]/a.c"), uri(&project, "d%C3%A9%20j%C3%A0%20%5B1%5D/a.c")),
        (uri(&project, "%c3%a9/b.c"), uri(&project, "é/b.c")),
        ("file:///c%3A/src/c.c".into(), "file:///C:/src/c.c".into()),
    ] {
        editor.open(&opened, DEAD);
        editor.edit(&other, (0, 0), (0, 0), "\n");
        assert_eq!(editor.findings(&opened), ["2:4 dead-assignment"]);
        assert_eq!(
            editor.diagnostics(&opened)[0]["relatedInformation"][0]["location"]["uri"],
            opened
        );
        assert!(editor.published(&other).is_empty());
    }
}

#[test]
fn a_buffer_that_is_not_unicode_is_still_analysed() {
    let project = Project::new(&[]);
    let mut editor = Editor::new(&project);
    let file = uri(&project, "a.c");
    let item = json!({ "uri": file, "languageId": "c", "version": 1, "text": WIDE });
    let message = json!({ "jsonrpc": "2.0", "method": "textDocument/didOpen", "params": { "textDocument": item } });
    editor.connection.send_bytes(message.to_string().replace('😀', "\\ud83d").as_bytes());
    assert_eq!(editor.findings(&file), ["1:13 dead-assignment"]);
}
