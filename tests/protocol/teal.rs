//! Navigation, which is for Teal alone.

use serde_json::{Value, json};

use crate::editor::{Editor, at, document, introduction, range, uri};
use crate::project::Project;

const FILES: [(&str, &str); 3] = [
    ("geo.teal", "class Square(side) = {\n    fun area() = return side * side;\n}\n"),
    ("main.teal", "import geo::Square;\nfun main() = /* 😀 */ return new Square(2);\n"),
    ("a.c", "int f(void) { return f(); }\n"),
];

#[test]
fn definitions_and_references_cross_modules_both_ways() {
    let project = Project::new(&FILES);
    let mut editor = Editor::new(&project);
    let (main, geo) = (editor.open_file(&project, "main.teal"), uri(&project, "geo.teal"));
    let definition = editor.request("textDocument/definition", at(&main, 1, 34));
    assert_eq!(definition, json!([{ "uri": geo, "range": range((0, 6), (0, 12)) }]));

    editor.open_file(&project, "geo.teal");
    let mut params = at(&geo, 0, 8);
    params["context"] = json!({ "includeDeclaration": false });
    let uses = [range((0, 12), (0, 18)), range((1, 33), (1, 39))];
    let uses = uses.map(|range| json!({ "uri": main, "range": range }));
    assert_eq!(editor.request("textDocument/references", params), json!(uses));

    let c = editor.open_file(&project, "a.c");
    assert_eq!(editor.request("textDocument/definition", at(&c, 0, 21)), Value::Null);
}

#[test]
fn symbols_are_flat_unless_the_client_can_nest_them() {
    let project = Project::new(&FILES);
    let symbols = |editor: &mut Editor| {
        let geo = editor.open_file(&project, "geo.teal");
        editor.request("textDocument/documentSymbol", document(&geo))
    };
    let flat = symbols(&mut Editor::new(&project));
    assert_eq!([&flat[2]["name"], &flat[2]["containerName"]], ["area", "Square"]);

    let mut params = introduction(&project);
    params["capabilities"]["textDocument"]["documentSymbol"] =
        json!({ "dynamicRegistration": true, "hierarchicalDocumentSymbolSupport": true });
    let mut editor = Editor::introduced(params);
    let offer = editor.hear("client/registerCapability")["registrations"][0].take();
    assert_eq!(offer["method"], "textDocument/documentSymbol");
    assert_eq!(offer["registerOptions"]["documentSelector"][1]["pattern"], "**/*.teal");
    assert_eq!(symbols(&mut editor)[0]["children"][1]["selectionRange"], range((1, 8), (1, 12)));
}
