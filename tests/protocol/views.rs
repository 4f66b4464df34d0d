//! `flowglass/graph`, `flowglass/trace` and `flowglass/analyses`

use serde_json::{Value, json};

use crate::editor::{Editor, at, range};
use crate::project::Project;

const SOURCE: &str = "\
int a, b;
int helper(void);
int f(int c) {
    int *p = &a;
    /* é😀 */ if (c) p = &b;
    return *p + helper();
}
";

fn open() -> (Project, Editor, String) {
    let project = Project::new(&[("a.c", SOURCE), ("b.c", "int helper(void) { return 1; }")]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    (project, editor, file)
}

fn params(file: &str, line: u32, more: Value) -> Value {
    let mut params = at(file, line, 4);
    params.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    params
}

fn labels(graph: &Value) -> Vec<&str> {
    graph["nodes"].as_array().unwrap().iter().map(|node| node["label"].as_str().unwrap()).collect()
}

#[test]
fn a_trace_steps_through_the_nodes_of_the_picture() {
    let (_project, mut editor, file) = open();
    let wanted = json!({"kind": "cfg", "analysis": "points-to", "themed": true});
    let graph = editor.request("flowglass/graph", params(&file, 3, wanted));
    let svg = graph["content"].as_str().unwrap();
    assert!(svg.contains("p→{a, b}") && svg.contains("var(--flowglass-text, #"), "{svg}");
    assert!(!["style", "<script", "href"].iter().any(|barred| svg.contains(barred)));
    assert_eq!(labels(&graph), ["entry", "p = &a", "if c", "p = &b", "return *p + helper()"]);
    assert_eq!(
        graph["nodes"][3]["location"],
        json!({"uri": file, "range": range((4, 21), (4, 27))})
    );

    let trace =
        editor.request("flowglass/trace", params(&file, 3, json!({"analysis": "points-to"})));
    assert_eq!(trace["nodes"], graph["nodes"]);
    assert_eq!(trace["steps"][2]["worklist"], json!(["n3", "n4"]));
    assert!(trace["text"].as_str().unwrap().ends_with("5 steps\n"));
    for step in trace["steps"].as_array().unwrap() {
        assert!(svg.contains(&format!("<g class=\"node\" id={}", step["node"])), "{step}");
    }
}

#[test]
fn pictures_follow_the_cursor_and_the_edits() {
    let (_project, mut editor, file) = open();
    let pointers = |editor: &mut Editor, line| {
        editor.request("flowglass/graph", params(&file, line, json!({"kind": "points-to"})))
    };
    assert_eq!(labels(&pointers(&mut editor, 3)), ["a", "p"]);
    assert_eq!(labels(&pointers(&mut editor, 5)), ["a", "b", "p"]);
    editor.edit(&file, (3, 14), (3, 15), "b");
    assert_eq!(labels(&pointers(&mut editor, 5)), ["b", "p"]);
    assert_eq!(pointers(&mut editor, 0), Value::Null);
}

#[test]
fn the_call_graph_leads_into_other_files() {
    let (_project, mut editor, file) = open();
    let graph = editor.request("flowglass/graph", params(&file, 3, json!({"kind": "calls"})));
    assert_eq!(labels(&graph), ["f", "helper"]);
    assert!(graph["nodes"][1]["location"]["uri"].as_str().unwrap().ends_with("/b.c"));
}

#[test]
fn every_listed_analysis_can_be_traced_and_drawn() {
    let (_project, mut editor, file) = open();
    for listed in editor.request("flowglass/analyses", json!({})).as_array().unwrap() {
        let params = params(&file, 3, json!({"kind": "cfg", "analysis": listed["name"]}));
        let trace = editor.request("flowglass/trace", params.clone());
        assert!(trace["step_count"].as_u64() > Some(0), "{listed}");
        assert_eq!(labels(&editor.request("flowglass/graph", params)).len(), 5);
    }
}

#[test]
fn what_cannot_be_shown_is_an_error() {
    let (_project, mut editor, file) = open();
    let mut code = |method, more| editor.error_code(method, params(&file, 3, more));
    assert_eq!(code("flowglass/graph", json!({"kind": "pie"})), -32602);
    assert_eq!(code("flowglass/trace", json!({"analysis": "live", "order": "random"})), -32602);
    assert_eq!(code("flowglass/graph", json!({"kind": "concrete-heap"})), -32803);
}

#[test]
fn a_graph_by_source_has_lines_a_node_for_each_macro_call_and_room_on_request() {
    let source = "#define CHECK(p) do { if (!(p)) return -1; count++; } while (0)
int count;
int f(int *p, int n) {
    CHECK(p && n);
    return *p;
}";
    let project = Project::new(&[("a.c", source)]);
    let mut editor = Editor::new(&project);
    let mut params = at(&editor.open_file(&project, "a.c"), 3, 4);
    params["kind"] = "cfg".into();
    params["bySource"] = true.into();
    params["room"] = json!({ "lines": 2, "columns": 3, "above": false });
    let graph = editor.request("flowglass/graph", params);
    let labels: Vec<_> = graph["nodes"].as_array().unwrap().iter().map(|it| &it["label"]).collect();
    assert_eq!(labels, ["entry", "CHECK(p && n)", "return *p"]);
    let svg = graph["content"].as_str().unwrap();
    assert!(svg.contains(">L4 <") && svg.contains(">L5 <"), "{svg}");
    assert_eq!(svg.matches(">\u{a0}\u{a0}\u{a0}<").count(), 2 * labels.len());
}

#[test]
fn the_heap_of_a_run_is_drawn_for_a_main_with_parameters() {
    let project = Project::new(&[("queue.teal", include_str!("../../examples/tour/queue.teal"))]);
    let mut editor = Editor::new(&project);
    let mut params = at(&editor.open_file(&project, "queue.teal"), 9, 4);
    params["kind"] = "concrete-heap".into();
    let svg = editor.request("flowglass/graph", params)["content"].to_string();
    assert!(svg.contains("It is run with count = 3.") && svg.contains("Job#4"), "{svg}");
}
