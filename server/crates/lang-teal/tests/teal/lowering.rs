use expect_test::{Expect, expect};

use crate::lower;

fn check(text: &str, expected: Expect) {
    let module = lower(text);
    assert_eq!(module.problems, []);
    let bodies = module.definitions.iter().filter_map(|definition| definition.body.as_ref());
    let printed: String = bodies.map(ToString::to_string).collect();
    let lines = printed.lines().filter(|line| !line.starts_with("  var "));
    expected.assert_eq(&lines.flat_map(|line| [line, "\n"]).collect::<String>());
}

#[test]
fn what_stands_before_a_call_is_saved_and_the_value_comes_before_the_target() {
    check(
        "var g; fun f(v) = v[f(1)] := g + f(g.x);",
        expect![[r#"
            fn f(v: any) -> any
            b0:
              %2 = g
              %3 = f(g->x)
              %5 = %2 + %3
              %6 = f(1)
              (*v)[%6] = %5
              return null
        "#]],
    );
}

#[test]
fn loops_assertions_and_logic() {
    check(
        "fun f(v, n) = { var t; for e in v { assert e and n < 3; } while t { return 1; } }",
        expect![[r#"
            fn f(v: any, n: any) -> any
            b0:
              declare t
              t = null
              %3 = v
              %4 = array_length(%3)
              %6 = 0
              goto b1
            b1:
              if %6 < %4 goto b2 else b3
            b2:
              declare e
              e = (*%3)[%6]
              %6 = %6 + 1
              if (((i64)e) != 0) & (n < 3) goto b4 else b5
            b3:
              goto b7
            b4:
              end e
              goto b1
            b5:
              run-time failure(&"assertion failed")
              unreachable
            b6:
              goto b4
            b7:
              if t goto b8 else b9
            b8:
              return 1
            b9:
              return null
            b10:
              goto b7
        "#]],
    );
}

#[test]
fn an_object_holds_its_methods_and_then_runs_its_constructor() {
    check(
        "class Base = { fun id() = return 0; fun twice() = return id() * 2; }
         class Leaf(n) <: Base = { var seen := n; fun id() = return seen; }
         fun main() = return new Leaf(4).twice();",
        expect![[r#"
            fn Base.id(self: any) -> any
            b0:
              return 0
            b1:
              return null
            fn Base.twice(self: any) -> any
            b0:
              %1 = (*self->id())(self)
              return %1 * 2
            b1:
              return null
            fn Leaf.new(self: any) -> any
            b0:
              self->seen = self->n
              return null
            fn Leaf.id(self: any) -> any
            b0:
              return self->seen
            b1:
              return null
            fn main() -> any
            b0:
              %1 = new Leaf()
              %1->n = 4
              %1->id() = &Leaf.id
              %1->twice() = &Base.twice
              Leaf.new(%1)
              %0 = (*%1->twice())(%1)
              return %0
            b1:
              return null
        "#]],
    );
}

#[test]
fn the_slides_dialect_needs_no_declarations() {
    check(
        "var y := 2 + z; a := new(); a.x := y; show(a);",
        expect![[r#"
            fn main(z: any) -> any
            b0:
              declare a
              a = unknown()
              declare y
              y = 2 + z
              %3 = new()
              a = %3
              a->x = y
              show(a)
              return null
        "#]],
    );
}

#[test]
fn imported_functions_follow_the_files_own() {
    check(
        "import lib::count::bump; fun main() = bump();
         //- lib/count.teal
         import state::total; fun bump() = total := total + 1;
         //- lib/state.teal
         var total;",
        expect![[r#"
            fn main() -> any
            b0:
              bump()
              return null
            fn lib::count::bump() -> any
            b0:
              total = total + 1
              return null
        "#]],
    );
}

#[test]
fn long_expressions_are_split_and_deeper_ones_reported() {
    let sum = |terms: usize| format!("fun f(a) = return a{};", " and a.x[0]".repeat(terms));
    assert_eq!(lower(&sum(450)).problems, []);
    let blocks = format!("fun f() = {}{}", "{".repeat(20_000), "}".repeat(20_000));
    for text in [sum(20_000), blocks] {
        let module = lower(&text);
        assert_eq!(module.problems[0].kind, flowglass_ir::ProblemKind::Limit);
        assert!(module.definitions[0].incomplete.is_some());
    }
}
