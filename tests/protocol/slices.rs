//! Slices. `$` marks the cursor, and a line that ends in `// data` or `// control` is in the slice.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::editor::{Editor, at, range};
use crate::project::Project;

fn slice(name: &str, direction: &str, marked: &str) -> Value {
    let before = &marked[..marked.find('$').unwrap()];
    let (line, column) = (before.matches('\n').count(), before.rsplit('\n').next().unwrap().len());
    let project = Project::new(&[(name, &marked.replace('$', ""))]);
    let mut editor = Editor::new(&project);
    let mut params = at(&editor.open_file(&project, name), line as u32, column as u32);
    params["direction"] = direction.into();
    editor.request("flowglass/slice", params)
}

#[track_caller]
fn check_file(name: &str, direction: &str, marked: &str) {
    let reason = |(number, line): (u64, &'_ str)| {
        let reason = if line.contains('$') { "origin" } else { line.rsplit_once("// ")?.1 };
        Some((number, reason.to_owned()))
    };
    let expected: BTreeMap<_, _> = (0..).zip(marked.lines()).filter_map(reason).collect();
    let mut found = BTreeMap::<_, String>::new();
    for item in slice(name, direction, marked)["items"].as_array().unwrap() {
        let reason = item["reason"].as_str().unwrap().to_owned();
        let strongest = found.entry(item["range"]["start"]["line"].as_u64().unwrap()).or_default();
        *strongest = reason.max(strongest.clone());
    }
    assert_eq!(found, expected);
}

#[track_caller]
fn backward(marked: &str) {
    check_file("a.c", "backward", marked);
}

#[track_caller]
fn forward(marked: &str) {
    check_file("a.c", "forward", marked);
}

#[test]
fn backward_takes_what_feeds_the_value_and_what_decides_it() {
    backward(
        "int f(int n, // data
              int seed) {
            int sum = 7;
            sum = 0; // data
            int product = seed;
            int i = 1; // data
            while (i <= n) { // control
                sum += i; // data
                product *= i;
                i++; // data
            }
            return product + $sum;
        }",
    );
}

#[test]
fn forward_takes_what_reads_the_value_and_what_it_decides() {
    forward(
        "int f(int a, int b) {
            int $x = a;
            int y = x + 1; // data
            int z = b;
            if (y) // data
                z = 2; // control
            x = b;
            b = x;
            return z; // data
        }",
    );
}

#[test]
fn a_store_through_a_pointer_counts_for_its_pointees_alone() {
    backward(
        "int f(void) {
            int a, b, *p, *q;
            a = 1;
            p = &a; // data
            q = &b;
            *p = 2; // data
            *q = 3;
            return $a;
        }",
    );
    forward(
        "int f(int c,
              int $v) {
            int a = 0, b = 0, other = 0;
            int *p = c ? &a : &b;
            *p = v; // data
            int x = a; // data
            int y = b; // data
            return other;
        }",
    );
}

#[test]
fn fields_are_kept_apart() {
    backward(
        "struct pair { int left, right; };
        int f(void) {
            struct pair s;
            s.left = 1; // data
            s.right = 2;
            return s.$left;
        }",
    );
}

#[test]
fn a_callee_is_seen_through_its_summary() {
    backward(
        "int level, other;
        static void lift(int by) { level += by; }
        static void touch(void) { other++; }
        int f(void) {
            int step = 2; // data
            lift(step); // data
            touch();
            return $level;
        }",
    );
}

#[test]
fn unknown_callees_may_talk_through_memory_that_is_never_named() {
    forward(
        "void put(int); int get(void);
        int f(int $x) {
            int before = 1;
            put(x); // data
            int after = get(); // data
            return before;
        }",
    );
}

#[test]
fn a_value_is_followed_into_the_older_blocks_of_a_loop() {
    forward(
        "void *malloc(unsigned long);
        struct node { int key; struct node *next; };
        int f(int n,
              int $key) {
            struct node *last = 0, *previous = 0;
            while (n--) {
                previous = last;
                last = malloc(sizeof *last);
                last->key = key; // data
            }
            return previous->key; // data
        }",
    );
}

#[test]
fn an_early_exit_decides_what_follows_even_in_an_endless_loop() {
    backward(
        "void use(int);
        void f(int skip) { // data
            for (;;) {
                int x = 1; // data
                if (skip) // control
                    continue;
                use($x);
            }
        }",
    );
}

#[test]
fn teal_is_sliced_as_c_is() {
    let marked = "a := new(); // data
        b := a; // data
        c := new();
        b.x := 1; // data
        c.x := 2;
        print(a.$x);";
    check_file("a.teal", "backward", marked);
}

#[test]
fn the_answer_names_its_subject_and_is_null_without_one() {
    let answer = slice("a.c", "backward", "int f(int a) {\n  return $a + 1;\n}");
    let items = [
        json!({"range": range((0, 10), (0, 11)), "label": "parameter a", "reason": "data"}),
        json!({"range": range((1, 2), (1, 15)), "label": "return a + 1", "reason": "origin"}),
    ];
    let (whole, origin) = (range((0, 0), (2, 1)), range((1, 9), (1, 10)));
    assert_eq!(
        answer,
        json!({"function": "f", "range": whole, "subject": "a", "origin": origin, "items": items})
    );
    assert_eq!(slice("a.c", "backward", "int f(int a) {\n$\n  return a;\n}"), Value::Null);
}

/// The text of each item.
fn kept(source: &str, params: Value) -> Vec<&str> {
    let project = Project::new(&[("a.c", source)]);
    let mut editor = Editor::new(&project);
    let last = source.lines().count() as u32 - 1;
    let mut all = at(&editor.open_file(&project, "a.c"), last, 7);
    all.as_object_mut().unwrap().extend(params.as_object().unwrap().clone());
    let items = editor.request("flowglass/slice", all)["items"].take();
    let text = |item: &Value| {
        let number = |end: &str, key: &str| item["range"][end][key].as_u64().unwrap() as usize;
        let line = source.lines().nth(number("start", "line")).unwrap();
        &line[number("start", "character")..number("end", "character")]
    };
    items.as_array().unwrap().iter().map(text).collect()
}

#[test]
fn a_data_slice_leaves_out_what_only_finds_where_a_store_goes() {
    let source =
        "int f(int i, int value) { int all[4] = {0};\ni &= 3;\nall[i] = value;\nreturn all[0]; }";
    let items = kept(source, json!({ "direction": "backward", "dataOnly": true }));
    assert_eq!(items, ["value", "all[4] = {0}", "all[i] = value", "return all[0];"]);
}

#[test]
fn a_test_keeps_its_keyword_and_a_data_slice_leaves_out_tests_and_bystanders() {
    let source = "void log_it(const char *), fill(int *); int limit;
int f(int c) { int n;
fill(&n);
log_it(\"filled\");
if (c > 0) n += limit;
return n; }";
    assert_eq!(
        kept(source, json!({ "direction": "backward" })),
        ["c", "fill(&n)", "log_it(\"filled\")", "if (c > 0)", "n += limit", "return n;"]
    );
    assert_eq!(
        kept(source, json!({ "direction": "backward", "dataOnly": true })),
        ["fill(&n)", "n += limit", "return n;"]
    );
}
