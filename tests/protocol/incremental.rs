//! An edit costs what it changes, and gives what a fresh start would.

use serde_json::{Value, json};

use crate::editor::{Editor, uri};
use crate::project::Project;

const LINES_PER_FUNCTION: u32 = 6;

fn functions(count: u32) -> String {
    let function = |n| {
        format!(
            "int f{n}(int a) {{\n    int x = a + {n};\n    int *p = &x;\n    *p += 2;\n    return x;\n}}\n"
        )
    };
    (0..count).map(function).collect()
}

#[test]
fn editing_one_function_of_many_lowers_and_solves_only_it() {
    let project = Project::new(&[("a.c", &functions(5000))]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    let first = editor.work(&file);
    assert_eq!((&first["lowered"], &first["solved"]), (&json!(5000), &json!(5000)));

    let line = 2500 * LINES_PER_FUNCTION + 3;
    let mut cost_of = |start, end, text| {
        editor.edit(&file, start, end, text);
        let work = editor.work(&file);
        assert!(work["lexed"].as_u64().unwrap() < 200, "{work}");
        ["parsed", "lowered", "solved"].map(|counter| work[counter].as_u64().unwrap())
    };
    assert_eq!(cost_of((line, 10), (line, 11), "3"), [1, 1, 1]);
    assert_eq!(cost_of((line, 0), (line, 0), "    a++;\n    x -= a;\n"), [1, 1, 1]);
    assert_eq!(cost_of((0, 0), (0, 0), "// A comment\n\n"), [0, 0, 0]);
}

#[test]
fn a_burst_of_edits_publishes_in_order_and_ends_with_the_last() {
    let project = Project::new(&[("a.c", &functions(40))]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    let mut last = 0;
    for (column, key) in (0..).zip("a = x; ".chars()) {
        last = editor.edit(&file, (4, column), (4, column), &key.to_string());
    }
    assert_eq!(editor.findings(&file), ["4:0 dead-assignment"]);
    let versions: Vec<_> =
        editor.published(&file).iter().map(|p| p["version"].as_i64().unwrap()).collect();
    assert!(versions.is_sorted() && versions.last() == Some(&last), "{versions:?}");
}

#[test]
fn the_edited_function_is_published_ahead_of_its_many_callers() {
    let caller = |n| format!("int f{n}(int a) {{ return *get() + a * {n} + a / 3; }}\n");
    let text = "int cell;\nint *get(void) { return &cell; }\nint idle(void) { int u; return u; }\n";
    let project =
        Project::new(&[("a.c", &(text.to_owned() + &(0..300).map(caller).collect::<String>()))]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    editor.work(&file);
    editor.heard.clear();
    editor.edit(&file, (1, 17), (1, 30), "int v; cell = v; return 0;");
    editor.work(&file);
    let published = editor.published(&file);
    let counts = published.iter().map(|it| it["diagnostics"].as_array().unwrap().len());
    assert_eq!(counts.collect::<Vec<_>>(), [2, 302]);
}

const PROGRAM: &str = "\
#include \"shared.h\"
#define TWICE(e) ((e) + (e))
struct node { int key; struct node *next; };
static int low, high;
static int *pick(int c) { return c ? &low : &high; }
int sum(struct node *n) {
    int total = 0, step = LIMIT * 2; /* é😀 */
    for (; n; n = n->next)
        total += TWICE(n->key) + step;
    return total;
}
#if LIMIT > 2
int wide(int a, int x) {
    x = a + 1;
    x = *pick(a);
    return x;
}
#endif
int last(int c) {
    int u, *p = 0;
    if (c) u = 1;
    return c > 1 ? *p : u;
}
";

const SNIPPETS: &[&str] = &[
    "{",
    "}",
    "(",
    ")",
    ";",
    "\"",
    "'",
    "/*",
    "*/",
    "//",
    "\\",
    "\n",
    "\r\n",
    "é",
    "😀",
    "*",
    "x",
    " ",
    "\n#if 0\n",
    "\n#endif\n",
    "\n#define low high\n",
    "\n#undef LIMIT\n",
    "\ntypedef int x;\n",
    "total = 3;",
    "int z = 2 + 2;",
    "return 0;",
];

fn line_and_column(text: &str, offset: usize) -> (u32, u32) {
    let before = text[..offset].replace("\r\n", "\n");
    let line = before.rsplit('\n').next().unwrap();
    (before.matches('\n').count() as u32, line.encode_utf16().count() as u32)
}

/// Makes one random edit in both `text` and the editor.
fn edit_at_random(random: &mut fastrand::Rng, text: &mut String, editor: &mut Editor, file: &str) {
    let can_cut = |&at: &usize| text.is_char_boundary(at) && !text[..at].ends_with('\r');
    let cuts: Vec<_> = (0..=text.len()).filter(can_cut).collect();
    let first = random.usize(..cuts.len());
    let removed = if random.bool() { 0 } else { random.usize(..8) };
    let (start, end) = (cuts[first], cuts[(first + removed).min(cuts.len() - 1)]);
    let inserted = if removed > 0 && random.bool() { "" } else { random.choice(SNIPPETS).unwrap() };
    editor.edit(file, line_and_column(text, start), line_and_column(text, end), inserted);
    text.replace_range(start..end, inserted);
}

fn view(editor: &mut Editor, file: &str) -> (Vec<Value>, Vec<Value>) {
    (editor.diagnostics(file), editor.hints(file))
}

#[test]
fn after_random_edits_the_answers_are_those_of_a_fresh_server() {
    let project = Project::new(&[("shared.h", "#define LIMIT 3\n")]);
    let file = uri(&project, "a.c");
    let mut random = fastrand::Rng::with_seed(7);
    let mut editor = Editor::new(&project);
    let mut text = PROGRAM.to_owned();
    editor.open(&file, &text);
    for round in 0..60 {
        // Much damage leaves little to compare.
        if round % 3 == 0 {
            text = PROGRAM.to_owned();
            editor.change(&file, json!([{ "text": text }]));
        }
        // Edits that are not waited for cancel each other's analysis.
        for _ in 0..random.u8(1..4) {
            edit_at_random(&mut random, &mut text, &mut editor, &file);
        }
        let mut fresh = Editor::new(&project);
        fresh.open(&file, &text);
        assert_eq!(view(&mut editor, &file), view(&mut fresh, &file), "round {round}:\n{text}");
    }
}

/// Every edit makes a function and a name never seen before, so a cache that keeps them grows.
/// `cargo xtask bench` does the same with 10,000 edits of real code.
#[cfg(target_os = "linux")]
#[test]
fn memory_stops_growing() {
    let project = Project::new(&[("a.c", &functions(5))]);
    let mut editor = Editor::new(&project);
    let file = editor.open_file(&project, "a.c");
    let [warm, later] = [0..500, 500..1000].map(|edits| {
        for n in edits {
            let statement = format!("    int v{n} = x * {n}; {} x += v{n};", "*p += a;".repeat(10));
            editor.edit(&file, (3, 0), (3, 999), &statement);
            editor.work(&file);
            editor.heard.clear();
        }
        editor.connection.memory("RssAnon").unwrap()
    });
    assert!(later < warm + 2048, "grew from {warm} to {later} KiB");
}
