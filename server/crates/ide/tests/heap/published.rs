//! The results that the lectures print, on programs of the same shape.

use expect_test::expect;
use flowglass_analyses::heap::{Moment, MustAliases, NodeKind};

use crate::{Program, assert_holds};

/// Reichenbach's list builder: a last cell, a loop that prepends, and a header.
pub const CHAIN: &str = "fun chain(count) {
    last := new Cell();
    last.next := null;
    first := last;
    while count > 0 {
        old := first;
        first := new Cell();
        first.next := old;
        count := count - 1;
    }
    header := new Header();
    header.front := first;
    header.back := last;
    return header;
}";

/// Khedker's search: down the right of a tree, then twice to the left. No node is shared.
const SEARCH: &str = "type Tree(left, right, key, sum);
fun main(limit) = {
    var x := new Tree(
        new Tree(new Tree(new Tree(null, null, 1, 0), new Tree(null, null, 3, 0), 2, 0), new Tree(null, null, 5, 0), 4, 0),
        new Tree(
            new Tree(new Tree(new Tree(null, null, 7, 0), new Tree(null, null, 9, 0), 8, 0), new Tree(null, null, 11, 0), 10, 0),
            new Tree(null, null, 13, 0),
            12, 0),
        6, 0);
    var w := x;
    while x.key < limit {
        x := x.right;
    }
    var y := x.left;
    var z := new Tree(null, null, 0, 0);
    y := y.left;
    z.sum := x.key + y.key;
    print(limit);
}";

fn at<T>(program: &Program, statement: &str, question: impl FnOnce(&Moment) -> T) -> T {
    let (view, point) = program.before(statement);
    question(&view.references().unwrap().before(point).unwrap())
}

fn must_aliases(program: &Program, statement: &str) -> Vec<String> {
    at(program, statement, |moment| MustAliases::new(moment.context).describe(&moment.must))
}

#[test]
fn reichenbach_fields_inherit_the_aliasing_of_their_holders() {
    let program = Program::teal(
        "p := new(); p.f := null; q := p; q.f := new(); p.f.g := 1;
         r := new(); r.f := new(); r.f.f := p; r := p.f; done();",
    );
    assert_eq!(must_aliases(&program, "done"), ["p = q", "r = p.f = q.f"]);
}

#[test]
fn reichenbach_only_the_site_in_the_loop_is_a_summary() {
    let program = Program::teal(CHAIN);
    let (view, point) = program.before("return");
    let heap = view.abstract_heap(point).unwrap();
    let sites = heap.nodes.iter().filter(|node| node.label.starts_with("new "));
    let mut sites: Vec<_> = sites.map(|node| (node.label.as_str(), node.kind)).collect();
    sites.sort_by_key(|site| site.0);
    let expected = [
        ("new Cell at a.teal:2", NodeKind::Single),
        ("new Cell at a.teal:7", NodeKind::Summary),
        ("new Header at a.teal:11", NodeKind::Single),
    ];
    assert_eq!(sites, expected);
}

#[test]
fn reichenbach_store_less_must_and_may_aliases() {
    let program = Program::teal(CHAIN);
    assert_eq!(must_aliases(&program, "return"), ["last = header.back", "first = header.front"]);
    assert!(must_aliases(&program, "count := count").contains(&"old = first.next".to_owned()));
    let hover = program.hover("last;\n    return");
    assert_holds(&hover, "first.next*");
    assert_holds(&program.hover("header.back"), "must point to");
    assert_holds(&program.hover("front := first"), "Must alias the path first");
}

#[test]
fn khedker_the_links_that_the_search_keeps_live() {
    let program = Program::teal(SEARCH);
    assert_holds(&program.hover("x;\n    while"), "Live links: x.right*.left.left.");
    let (view, point) = program.before("var w");
    expect![[r#"
        limit → *
        x → right:12
        x → left:14
        left:14 → left:16
        right:12 → right:12
        right:12 → left:14
    "#]]
    .assert_eq(&view.access_graphs(point).unwrap().to_string());

    let program = Program::c(
        "struct tree { struct tree *left, *right; int key; };
         int search(struct tree *x, int limit) {
             while (x->key < limit) x = x->right;
             struct tree *y = x->left;
             y = y->left;
             return x->key + y->key;
         }",
    );
    assert_holds(&program.hover("x, int"), "Live links: x->right*->left->left.");
    assert_holds(&program.hover("y = x"), "Live links: y->left.");
}

#[test]
fn khedker_the_links_nullified_in_the_resulting_program() {
    let program = Program::teal(SEARCH);
    let nullified = [
        ("while", "w"),
        ("x := x.right", "x.left"),
        ("var y", "x.right x.left.right x.left.left.left x.left.left.right"),
        ("var z", "x.left y.right y.left.left y.left.right"),
        ("y := y.left", "z.left z.right"),
        ("z.sum", "y.left y.right"),
        ("print", "x y z"),
    ];
    let kept =
        [("while", "x x.left x.right"), ("var y", "x x.left x.left.left"), ("var z", "y y.left")];
    for (lists, expected) in [(&nullified[..], true), (&kept[..], false)] {
        for (statement, links) in lists {
            at(&program, statement, |moment| {
                for link in links.split(' ') {
                    let path = moment.context.parse(link).unwrap();
                    let can = moment.can_nullify(&path, &moment.accessible());
                    assert_eq!(can, expected, "`{link}` before `{statement}`");
                }
            });
        }
    }
    let fixed = program.fixed();
    expect![[r#"
            var w := x;
            w := null;
            while x.key < limit {
                x.left := null;
                x := x.right;
            }
            x.left.left.left := null;
            x.left.left.right := null;
            x.left.right := null;
            x.right := null;
            var y := x.left;
            x.left := null;
            y.left.left := null;
            y.left.right := null;
            y.right := null;
            var z := new Tree(null, null, 0, 0);
            y := y.left;
            y.left := null;
            y.right := null;
            z.sum := x.key + y.key;
            x := null;
            y := null;
            z := null;
            print(limit);
        }"#]]
    .assert_eq(&fixed[fixed.find("    var w").unwrap()..]);
    assert_eq!(Program::teal(&fixed).dead_links(), []);
}

#[test]
fn khedker_a_path_is_accessible_if_it_was_followed_or_is_sure_to_be() {
    let program = Program::teal(
        "fun f(p, q, r, k) = {
            var n := p.a.b;
            if k { n := q.a.b + r.a; } else { n := q.a.c; }
            print(n);
            return r.a.b;
        }",
    );
    let accessible = at(&program, "if k", |moment| {
        moment.accessible().iter().map(|path| moment.context.spell(path)).collect::<Vec<_>>()
    });
    assert_eq!(accessible, ["p", "p.a", "q", "q.a"]);
}
