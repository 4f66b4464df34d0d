//! `flowglass graph`

use expect_test::expect;

use crate::project::Project;
use crate::trace::{FACTORIAL, LIST};
use crate::{Run, run};

const TEAL_LIST: &str = "\
list := null;
n := 0;
while n < 3 {
  cell := new();
  cell.next := list;
  list := cell;
  n := n + 1;
}
print(list.next.next);
";

fn graph(name: &str, source: &str, arguments: &str) -> Run {
    let arguments: Vec<_> = ["graph", name].into_iter().chain(arguments.split(' ')).collect();
    run(&Project::new(&[(name, source)]), &arguments)
}

/// DOT without the lines that every graph has, and with each line of a label on its own.
fn dot(name: &str, source: &str, arguments: &str) -> String {
    let run = graph(name, source, arguments);
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
    let own =
        run.stdout.lines().filter(|line| line.starts_with("  n") && !line.starts_with("  node"));
    own.map(|line| line.trim().replace("\\l\"", "\"").replace("\\l", "\n           ") + "\n")
        .collect()
}

/// Each arrow by its ends' labels: `->` if it is solid and `~>` if dashed, after its own label.
fn arrows(name: &str, source: &str, arguments: &str) -> Vec<String> {
    let dot = dot(name, source, arguments);
    let label = |line: &str| line.split('"').nth(1).unwrap_or_default().to_owned();
    let node = |id: &str| {
        let line = dot.lines().find(|line| line.starts_with(&format!("{id} ["))).unwrap();
        label(line) + if line.contains("peripheries=2") { " (summary)" } else { "" }
    };
    let arrows = dot.lines().filter_map(|line| {
        let [from, "->", to, ..] = line.split([' ', ';']).collect::<Vec<_>>()[..] else {
            return None;
        };
        let arrow = if line.contains("dashed") { "~>" } else { "->" };
        Some(format!("{} {}{arrow} {}", node(from), label(line), node(to)))
    });
    let mut arrows: Vec<_> = arrows.collect();
    arrows.sort();
    arrows
}

#[test]
fn the_cfg_has_source_statements_and_the_facts_between_them() {
    expect![[r#"
        n0 [label="    n
                   0: entry
                       n
                   1: left = n
                       left
                   2: product = 1
                       left, product"];
        n3 [label="    left, product
                   3: while left > 1
                       left, product"];
        n4 [label="    left, product
                   4: product = product * left
                       left, product
                   5: left = left - 1
                       left, product"];
        n6 [label="    product
                   6: left = 0
                       product
                   7: return product"];
        n0 -> n3;
        n3 -> n4 [label="true"];
        n3 -> n6 [label="false"];
        n4 -> n3;
    "#]]
    .assert_eq(&dot("a.c", FACTORIAL, "--kind cfg --analysis live"));
}

#[test]
fn temporaries_and_empty_blocks_are_not_drawn() {
    let source = "int g(int);
        #define CHECK(x) do { if (!(x)) return -1; } while (0)
        int f(int a, int b) {
            int row[2] = {g(a), g(g(b))};
            CHECK(a);
            switch (a) { case 1: case 2: { { a++; } } break; default: ; }
            if (a && (b = g(a))) return row[0];
            return b;
            a = 9;
        }";
    expect![[r#"
        n0 [label="0: entry
                   1: row[2] = {g(a), g(g(b))}
                   2: if CHECK(a) [1/2]"];
        n3 [label="3: CHECK(a) [2/2]"];
        n4 [label="4: switch a"];
        n5 [label="5: a++
                   6: break"];
        n7 [label="7: if a"];
        n8 [label="8: if b = g(a)"];
        n9 [label="9: return row[0]"];
        n10 [label="10: return b"];
        n0 -> n3 [label="true"];
        n0 -> n4 [label="false"];
        n4 -> n5 [label="case 1, 2"];
        n4 -> n7 [label="default"];
        n5 -> n7;
        n7 -> n8 [label="true"];
        n7 -> n10 [label="false"];
        n8 -> n9 [label="true"];
        n8 -> n10 [label="false"];
    "#]]
    .assert_eq(&dot("a.c", source, "--kind cfg"));
}

#[test]
fn long_states_are_drawn_as_changes() {
    let source = "int f(int first_parameter, int second_parameter, int third_parameter) {
        first_parameter = 1;
        return first_parameter + second_parameter + third_parameter;
    }";
    let dot = dot("a.c", source, "--analysis reaching-definitions");
    assert!(dot.contains("+first_parameter@1, −first_parameter@0"), "{dot}");
}

#[test]
fn points_to_follows_the_line_and_the_algorithm() {
    let source = "int main(int c) {
        int a, b, *p = &a;
        struct { int *to; } s = {p};
        if (c) p = &b;
        return *p + *s.to;
    }";
    let arrows = |arguments| arrows("a.c", source, &format!("--kind points-to{arguments}"));
    assert_eq!(arrows(" --line 2"), ["p -> a"]);
    assert_eq!(arrows(""), ["p ~> a", "p ~> b", "s to-> a"]);
    assert_eq!(arrows(" --points-to fcpa --line 3"), ["p -> a", "s to-> a"]);
    assert_eq!(arrows(" --points-to andersen"), ["p ~> a", "p ~> b", "s to~> a", "s to~> b"]);
}

#[test]
fn the_abstract_heap_marks_summaries_and_the_concrete_one_has_every_object() {
    expect![[r#"
        [
            "cell ~> new at a.teal:4 (summary)",
            "cell ~> unknown",
            "list -> new at a.teal:4 (summary)",
            "new at a.teal:4 (summary) next~> new at a.teal:4 (summary)",
        ]
    "#]]
    .assert_debug_eq(&arrows("a.teal", TEAL_LIST, "--kind heap"));
    expect![[r#"
        [
            "cell -> object#3",
            "list -> object#3",
            "object#2 next-> object#1 {next: null}",
            "object#3 next-> object#2",
        ]
    "#]]
    .assert_debug_eq(&arrows("a.teal", TEAL_LIST, "--kind concrete-heap"));
    assert!(
        graph("a.teal", TEAL_LIST, "--kind concrete-heap --line 6")
            .stdout
            .contains("last of 3 visits")
    );
    graph("a.c", LIST, "--kind concrete-heap").assert_refused("only a Teal program");
}

#[test]
fn a_run_draws_its_heap_too() {
    let project = Project::new(&[("a.teal", TEAL_LIST)]);
    let run =
        run(&project, &["run", "a.teal", "--heap-at", "7", "--visit", "2", "--format", "dot"]);
    assert!(run.stdout.contains("object#2") && !run.stdout.contains("object#3"), "{}", run.stdout);
    assert!(run.stdout.contains("digraph"));
}

#[test]
fn an_access_graph_loops_where_the_program_does() {
    expect![[r#"
        [
            "head -> next:15",
            "head -> next:15",
            "next:15 -> next:15",
            "next:15 -> next:15",
        ]
    "#]]
    .assert_debug_eq(&arrows("a.c", LIST, "--kind access --line 14"));
}

#[test]
fn the_call_graph_follows_pointers_and_recursion() {
    let source = "static int twice(int x) { return 2 * x; }
        static int down(int x) { return x ? down(x - 1) : 0; }
        static int apply(int (*f)(int)) { return f(1); }
        int unrelated(void) { return 0; }
        int main(void) { return apply(twice) + apply(down); }";
    assert_eq!(
        arrows("a.c", source, "--kind calls --function apply"),
        ["apply ~> down", "apply ~> twice", "down -> down", "main -> apply"]
    );
}

#[test]
fn labels_are_escaped() {
    let source =
        "void put(char *);\nvoid f(int a) { if (a < 1) put(\"</text><script>&lt;\\n\u{1}\"); }";
    let svg = graph("a.c", source, "--format svg").stdout;
    assert!(
        svg.contains("put(&quot;&lt;/text&gt;&lt;script&gt;&amp;lt;\\n\u{fffd}&quot;)"),
        "{svg}"
    );
    let dot = graph("a.c", source, "--format dot").stdout;
    assert!(dot.contains("put(\\\"</text><script>&amp;lt;\\\\n\u{fffd}\\\")"), "{dot}");
}

#[test]
fn every_kind_is_a_whole_svg_with_plain_colours() {
    for kind in ["cfg", "points-to", "heap", "concrete-heap", "access", "calls"] {
        let svg =
            graph("a.teal", TEAL_LIST, &format!("--kind {kind} --line 7 --format svg")).stdout;
        assert!(svg.starts_with("<svg ") && svg.ends_with("</svg>\n"), "{kind}");
        assert!(svg.contains("class=\"node\""), "{kind}");
        assert_eq!(svg.matches("<g ").count(), svg.matches("</g>").count());
        assert!(!svg.contains("var(") && !svg.contains("NaN"), "{svg}");
    }
}

#[test]
fn a_graph_too_large_to_lay_out_is_refused_and_still_has_dot() {
    let source =
        format!("int f(int x) {{ {} end: return x; }}", "if (x++ == 7) goto end;".repeat(600));
    graph("a.c", &source, "--format svg").assert_refused("too large");
    assert_eq!(graph("a.c", &source, "--format dot").status, 0);
}

#[test]
fn a_wrong_call_is_refused() {
    graph("a.c", FACTORIAL, "--kind heap --line 99").assert_refused("line 99 is in no function");
    graph("a.c", FACTORIAL, "--function factorial --line 99").assert_refused("lines 1 to 10");
    graph("a.c", FACTORIAL, "--kind heap --analysis live").assert_refused("--kind cfg");
    let cut_off = "void f(int *p) { int on = 0; if (on)\n p = 0;\n}";
    graph("a.c", cut_off, "--kind points-to --line 2").assert_refused("never gets there");
}
