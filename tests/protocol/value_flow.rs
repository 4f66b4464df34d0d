//! Following a value across functions. `$` marks the cursor, and the tree is unfolded whole.

use expect_test::{Expect, expect};
use serde_json::{Value, json};

use crate::editor::{Editor, at, introduction};
use crate::project::Project;

fn unfold(editor: &mut Editor, node: &Value, depth: usize, lines: &mut String) {
    let [label, note, place] = ["label", "note", "place"].map(|key| node[key].as_str().unwrap());
    *lines +=
        format!("{}{place} {label} | {note}", "  ".repeat(depth)).trim_end_matches([' ', '|']);
    lines.push('\n');
    if !node["handle"].is_null() {
        let children =
            editor.request("flowglass/valueFlowChildren", json!({ "handle": node["handle"] }));
        children.as_array().unwrap().iter().for_each(|it| unfold(editor, it, depth + 1, lines));
    }
}

/// The first file has the cursor.
fn root(direction: &str, files: &[(&str, &str)]) -> (Project, Editor, Value) {
    let (name, marked) = files[0];
    let before = &marked[..marked.find('$').unwrap()];
    let (line, column) = (before.matches('\n').count(), before.rsplit('\n').next().unwrap().len());
    let project = Project::new(&files[1..]);
    project.write(name, marked.replace('$', ""));
    let mut editor = Editor::new(&project);
    let mut params = at(&editor.open_file(&project, name), line as u32, column as u32);
    params["direction"] = direction.into();
    let root = editor.request("flowglass/valueFlow", params);
    (project, editor, root)
}

fn check(direction: &str, files: &[(&str, &str)], expected: Expect) {
    let ((_project, mut editor, root), mut lines) = (root(direction, files), String::new());
    unfold(&mut editor, &root, 0, &mut lines);
    expected.assert_eq(&lines);
}

const CONFIG: &str = "struct config { int port, retries; };
struct config config = { 80, 3 };
void set_port(struct config *c, int port) { c->port = port; }
void set_retries(struct config *c, int n) { c->retries = n; }
int twice(int n) { return n * 2; }
";

const HEAD: &str = "struct config { int port, retries; }; extern struct config config; \
    void set_port(struct config *, int), set_retries(struct config *, int); \
    int twice(int), atoi(const char *), listen_on(int);";

#[test]
fn backward_goes_through_memory_callers_and_callees_and_returns_by_its_own_call() {
    let main = format!(
        "{HEAD}
int main(int argc, char **argv) {{
    int other = twice(7);
    set_retries(&config, other);
    set_port(&config, twice(argc));
    int port = config.port;
    return listen_on($port);
}}"
    );
    check(
        "backward",
        &[("main.c", &main), ("config.c", CONFIG)],
        expect![[r#"
            main.c:7 port
              main.c:6 port = config.port | sets port
                config.c:2 config.port = 80 | may set config.port
                config.c:3 c->port = port | may set config.port
                  config.c:3 port | parameter of set_port
                    main.c:5 set_port(&config, twice(argc)) | passes port
                      config.c:5 return n * 2 | result of twice
                        config.c:5 n | parameter of twice
                          main.c:5 twice(argc) | passes n
                            main.c:2 argc | parameter of main
                              main.c:2 argc | nothing in the project calls this
        "#]],
    );
}

#[test]
fn forward_goes_into_callees_through_memory_and_back() {
    let main = format!(
        "{HEAD}
int main(int $argc, char **argv) {{
    int other = twice(7);
    if (argc > 1) set_port(&config, twice(argc));
    listen_on(config.retries + other);
    return listen_on(config.port);
}}"
    );
    check(
        "forward",
        &[("main.c", &main), ("config.c", CONFIG)],
        expect![[r#"
        main.c:2 argc
          main.c:4 argc > 1 | is tested
          main.c:4 twice(argc) | passed to twice
            config.c:5 return n * 2 | returned by twice
              main.c:4 set_port(&config, twice(argc)) | passed to set_port
                config.c:3 c->port = port | goes into c->port
                  main.c:6 listen_on(config.port) | passed to listen_on, perhaps
                    main.c:6 return listen_on(config.port) | returned by main
    "#]],
    );
}

#[test]
fn a_loop_is_unfolded_once_and_an_out_parameter_is_followed() {
    let source = "int atoi(const char *);
static void parse(const char *text, int *out) { *out = atoi(text); }
int main(void) {
    int n;
    parse(\"12\", &n);
    while (n < 100) n += 7;
    return n$;
}";
    check(
        "backward",
        &[("a.c", source)],
        expect![[r#"
            a.c:7 n
              a.c:6 n += 7 | sets n
                a.c:6 n += 7 | sets n, as above
                a.c:2 *out = atoi(text) | may set n
                  a.c:2 atoi(text) | atoi is outside the project
                    a.c:2 text | parameter of parse
                      a.c:5 parse("12", &n) | passes text
              a.c:2 *out = atoi(text) | may set n
                a.c:2 atoi(text) | atoi is outside the project
                  a.c:2 text | parameter of parse
                    a.c:5 parse("12", &n) | passes text
        "#]],
    );
}

#[test]
fn an_allocation_shows_who_may_hold_write_and_free_it() {
    let source = "#include <stdlib.h>
#include <string.h>
struct job { int id; struct job *next; } *queue;
static void release(void *block) { free(block); }
static void push(struct job *job) { job->next = queue; queue = job; }
int main(void) {
    struct job *first = $malloc(sizeof *first);
    int *other = malloc(4);
    memset(first, 0, sizeof *first);
    *other = 1;
    push(first);
    release(other);
    release(queue);
}";
    let (_project, mut editor, root) = root("forward", &[("a.c", source)]);
    let children =
        editor.request("flowglass/valueFlowChildren", json!({ "handle": root["handle"] }));
    let mut lines = String::new();
    children.as_array().unwrap()[1..]
        .iter()
        .for_each(|group| unfold(&mut editor, group, 0, &mut lines));
    expect![[r#"
        a.c:7 May point to it
          a.c:7 first = malloc(sizeof *first) | held by first
          a.c:4 block | held by this parameter
          a.c:5 job | held by this parameter
          a.c:5 queue = job | held by queue
        a.c:7 May write it
          a.c:9 memset(first, 0, sizeof *first) | memset writes it
          a.c:5 job->next = queue | writes job->next
        a.c:7 May free it
          a.c:13 release(queue) | passed to release
          a.c:4 free(block) | passed to free
    "#]]
    .assert_eq(&lines);
}

#[test]
fn a_macro_call_is_followed_and_each_step_reads_as_it_was_typed() {
    let source = "#define CALL(f, x) f(x)
int use(int), a_function_with_a_long_name(const char *first, const char *second, int third);
int main(int argc, char **argv) {
    int n = $CALL(use, argc);
    n -= 16;
    a_function_with_a_long_name(\"a long first argument\", \"and a second one\", n);
}";
    check(
        "forward",
        &[("a.c", source)],
        expect![[r#"
        a.c:4 CALL(use, argc)
          a.c:4 n = CALL(use, argc) | goes into n
            a.c:5 n -= 16 | goes into n
              a.c:6 a_function_with_a_long_name(… n …) | passed to a_function_with_a_long_name
    "#]],
    );
}

#[test]
fn teal_is_followed_through_fields() {
    let source = "type Box(size);
fun grow(box, by) = { box.size := by; }
fun main() = {
    var box := new Box(1);
    grow(box, 5);
    var size := box.size;
    return $size;
}";
    check(
        "backward",
        &[("a.teal", source)],
        expect![[r#"
        a.teal:7 size
          a.teal:6 size := box.size | sets size
            a.teal:4 1 | sets box.size
            a.teal:2 box.size := by | may set box.size
              a.teal:2 by | parameter of grow
                a.teal:5 grow(box, 5) | passes by
    "#]],
    );
}

#[test]
fn a_node_of_a_function_that_has_changed_is_refused() {
    let (project, mut editor, root) =
        root("backward", &[("a.c", "int f(int n) {\n    return $n;\n}")]);
    let mut params = json!({ "handle": root["handle"] });
    params["handle"]["place"]["index"] = 99.into();
    assert_eq!(editor.error_code("flowglass/valueFlowChildren", params), -32803);
    editor.edit(&crate::editor::uri(&project, "a.c"), (1, 0), (1, 0), "n++;");
    let params = json!({ "handle": root["handle"] });
    assert_eq!(editor.error_code("flowglass/valueFlowChildren", params), -32803);
}

#[test]
fn a_hover_links_to_both_directions_for_a_client_that_has_the_commands() {
    let project = Project::new(&[("a.c", "int f(void) {\n    int n = 4;\n    return n;\n}")]);
    let mut params = introduction(&project);
    let commands = ["flowglass.sliceBackward", "flowglass.sliceForward"];
    params["capabilities"]["experimental"] = json!({ "commands": { "commands": commands } });
    let mut editor = Editor::introduced(params);
    let file = editor.open_file(&project, "a.c");
    let hover = editor.hover(&file, 2, 11)["contents"]["value"].to_string();
    assert!(hover.contains("[Origin](command:flowglass.sliceBackward?"), "{hover}");
    assert!(hover.contains("[Effects](command:flowglass.sliceForward?"), "{hover}");
}
