//! The conventions of lowering that the analyses rely on.

use expect_test::{Expect, expect};
use flowglass_ir::{AssignKind, ExprKind, PlaceKind, StatementKind};

use crate::support::{check, f, lower, named, spelled};

#[track_caller]
fn check_printed(text: &str, expected: Expect) {
    expected.assert_eq(&f(&lower(text)).to_string());
}

#[test]
fn conditions_become_jumps() {
    check_printed(
        "int f(int a, int *p) { if (!(a && *p) || (a ? p : 0)) return a || p; return 1 ? 2 : 3; }",
        expect![[r#"
            fn f(a: i32, p: ptr) -> i32
              var %2: i32
            b0:
              if a goto b4 else b1
            b1:
              if a goto b9 else b10
            b2:
              return 2
            b3:
              if a goto b5 else b6
            b4:
              if *p goto b3 else b1
            b5:
              if p goto b1 else b2
            b6:
              if 0 goto b1 else b2
            b7:
              return %2
            b8:
              %2 = 0
              goto b7
            b9:
              %2 = 1
              goto b7
            b10:
              if p goto b9 else b8
            b11:
              goto b2
            b12:
              return
        "#]],
    );
}

#[test]
fn every_way_out_of_a_block_ends_its_lifetimes() {
    check_printed(
        "void g(int *);
         int f(int c) {
             while (c) {
                 int a __attribute__((cleanup(g))) = 1;
                 if (c == 1) break;
                 int b;
                 if (c == 2) goto out;
                 if (c == 3) return a;
             }
         out:
             return 0;
         }",
        expect![[r#"
            fn f(c: i32) -> i32
              var a: i32
              var b: i32
              var %4: i32
            b0:
              goto b1
            b1:
              if c goto b2 else b3
            b2:
              declare a
              a = 1
              if c == 1 goto b4 else b5
            b3:
              goto b13
            b4:
              g(&a)
              end a
              goto b3
            b5:
              declare b
              if c == 2 goto b7 else b8
            b6:
              goto b5
            b7:
              end b
              g(&a)
              end a
              goto b13
            b8:
              if c == 3 goto b10 else b11
            b9:
              goto b8
            b10:
              %4 = a
              g(&a)
              return %4
            b11:
              end b
              g(&a)
              end a
              goto b1
            b12:
              goto b11
            b13:
              return 0
            b14:
              return
        "#]],
    );
}

#[test]
fn a_jump_into_a_block_begins_its_lifetimes_and_a_jump_back_ends_none() {
    check_printed(
        "void f(int c) { if (c) goto in; { again: ; int a; in: a = 1; if (a) goto again; } }",
        expect![[r#"
            fn f(c: i32) -> void
              var a: i32
            b0:
              if c goto b1 else b2
            b1:
              declare a
              goto b5
            b2:
              goto b4
            b3:
              goto b2
            b4:
              declare a
              goto b5
            b5:
              a = 1
              if a goto b6 else b7
            b6:
              goto b4
            b7:
              end a
              return
            b8:
              goto b7
        "#]],
    );
}

#[test]
fn side_effects_become_statements() {
    check(&[
        ("int f(int x, int y) { return x = y + 1; }", "%2 = y + 1 | x = %2 | return %2"),
        ("int f(int x) { return x++; }", "%1 = x | x = %1 + 1 | return %1"),
        ("int f(char x) { return ++x; }", "%1 = (i8)(((i32)x) + 1) | x = %1"),
        (
            "int g(void); int n; int f(void) { return n + g(); }",
            "%1 = g() unordered | return n + %1",
        ),
        ("int g(void); int f(int n) { return n + g(); }", "return n + %2"),
        (
            "int g(void); void f(int *p) { p[g()] += 2; }",
            "%2 = g() | *(p + %2*4) = (*(p + %2*4)) + 2",
        ),
        ("void f(int x) { (void)x; }", "evaluate x"),
        ("int f(int x) { return sizeof(x++); }", "b0: | return 4"),
        (
            "int f(int *p) { return p == 0 || p == (void *)(1 - 1); }",
            "if p == null goto b3 else b4 | if p == null goto b3 else b2",
        ),
    ]);
}

#[test]
fn each_read_in_the_source_is_one_load_at_its_name() {
    let module = lower(
        "struct s { int a[4]; };
         int f(struct s *p, int i, int n, int unread) {
             p->a[i] += n;
             typeof(unread) k = sizeof unread;
             return k++ + (n = i);
         }",
    );
    let (function, source) = (f(&module), &named(&module.definitions, "f").source);
    let mut reads: Vec<_> = (function.exprs.values())
        .filter_map(|expr| match expr.kind {
            ExprKind::Load(place) if matches!(function[place].kind, PlaceKind::Var(_)) => {
                Some(function[place].anchor).filter(|anchor| !anchor.is_none())
            }
            _ => None,
        })
        .collect();
    reads.sort();
    let text = |&anchor| spelled(&module, source.locate(anchor).unwrap().span);
    assert_eq!(reads.iter().map(text).collect::<Vec<_>>(), ["p", "i", "n", "k", "i"]);

    let kinds = function.blocks[0].statements.iter().filter_map(|statement| match statement.kind {
        StatementKind::Assign { target, kind, .. } if kind != AssignKind::Implicit => {
            Some(format!("{kind:?} {}", text(&function[target].anchor)))
        }
        _ => None,
    });
    assert_eq!(
        kinds.collect::<Vec<_>>(),
        ["Update p->a[i]", "Initializer k", "Update k", "Plain n"]
    );
}

#[test]
fn landmarks_are_in_source_order() {
    let module = lower(
        "void f(int n) { for (; n; ({ n--; })) l: switch (n) { case 1: break; } do n++; while (0); }",
    );
    let source = &named(&module.definitions, "f").source;
    let lines = f(&module).landmarks.iter().map(|landmark| {
        let span = source.locate(landmark.anchor).unwrap().span;
        format!("{:?}: {}\n", landmark.kind, spelled(&module, span))
    });
    expect![[r#"
        Entry: void f(int n) {
        Statement: for (; n; ({ n--; })) l: switch (n) { case 1: break; }
        LoopHead: for (; n; ({ n--; }))
        Statement: n--;
        Label: l:
        Statement: switch (n) { case 1: break; }
        Statement: { case 1: break; }
        Case: case 1:
        Jump: break;
        Statement: do n++; while (0);
        LoopHead: do
        Statement: n++;
    "#]]
    .assert_eq(&lines.collect::<String>());
}

#[test]
fn what_the_user_says_of_a_variable_is_kept() {
    let module = lower(
        "void g(int *); const int limit = 3; volatile int port; int weak __attribute__((weak));
         int f(int plain, [[maybe_unused]] int spare) {
             int held __attribute__((cleanup(g)));
             return limit + port + weak;
         }",
    );
    let function = f(&module);
    let unused = function.vars.values().filter(|var| var.maybe_unused).map(|var| &*var.name);
    assert_eq!(unused.collect::<Vec<_>>(), ["spare", "held"]);
    let volatile = function.places.iter().filter(|(_, place)| place.volatile);
    assert_eq!(volatile.map(|(id, _)| function.show_place(id)).collect::<Vec<_>>(), ["port"]);
    let statics = function.vars.values().filter_map(|var| match var.storage {
        flowglass_ir::Storage::Static { fixed, weak, .. } => Some((fixed, weak)),
        _ => None,
    });
    assert_eq!(statics.collect::<Vec<_>>(), [(Some(3), false), (None, false), (None, true)]);
}

#[test]
fn a_switch_with_every_enumerator_is_marked() {
    let marked = |cases: &str| {
        let text =
            format!("enum e {{ A, B, C = B }}; void f(enum e x) {{ switch (x) {{ {cases}; }} }}");
        f(&lower(&text)).exhaustive_switches.len()
    };
    assert_eq!([marked("case A: case B:"), marked("case A ... C:")], [1, 1]);
    assert_eq!([marked("case A:"), marked("case A: case B: default:")], [0, 0]);
}
