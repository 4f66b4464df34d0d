use expect_test::{Expect, expect};

use crate::lower;

fn check(text: &str, expected: Expect) {
    let module = lower(text);
    let lines = module.problems.iter().map(|problem| {
        let line = module.file.line_of(problem.span.start) + 1;
        format!("{line} [{}] {}\n", module.file.slice(problem.span), problem.message)
    });
    expected.assert_eq(&lines.collect::<String>());
}

#[test]
fn names_must_be_declared_once_and_used_as_what_they_are() {
    check(
        "type Cell(item, item);
         var main;
         fun main(a, a) = {
             var a := a;
             var n := n + 1;
             { var inner; var inner; }
             inner := Cell;
             a(new a());
             print := 1;
         }",
        expect![[r#"
            1 [item] `item` is declared twice
            3 [main] `main` is declared twice
            3 [a] `a` is declared twice
            5 [n] `n` is not declared
            6 [inner] `inner` is declared twice
            7 [inner] `inner` is not declared
            7 [Cell] `Cell` is a type, not a variable
            8 [a] `a` is a variable, not a function
            8 [a] `a` is a variable, not a type
            9 [print] `print` is a function, not a variable
        "#]],
    );
}

#[test]
fn the_other_static_errors() {
    check(
        "var g : nonnull int;
         type Cell(item, rest : Cell);
         class Box = { var size; fun size() = self := 1; }
         fun main(c : Cell) = {
             var k : nonnull int;
             k; 3;
             main() := 9223372036854775808;
             c.rest.rest.size := (k : Box).open();
             return -9223372036854775808;
         }",
        expect![[r#"
            1 [g] a global starts as null and cannot be `nonnull`
            3 [size] `size` is declared twice
            3 [self] only a variable, an element or a field can be assigned
            5 [k] a `nonnull` variable needs an initialiser
            6 [k] a literal or a name is not a statement
            6 [3] a literal or a name is not a statement
            7 [main()] only a variable, an element or a field can be assigned
            7 [9223372036854775808] this does not fit in 64 bits
            8 [size] `Cell` has no field `size`
            8 [open] `Box` has no method `open`
        "#]],
    );
}

#[test]
fn a_failed_import_is_reported_once() {
    check(
        "import geo::area; import geo::volume; import lib::gone::f; import alone;
         fun main() = return area() + volume() + f(new alone());
         //- geo.teal
         import main::main; fun area() = return undeclared;",
        expect![[r#"
            1 [volume] geo.teal declares no `volume`
            1 [f] cannot find lib/gone.teal
            1 [alone] expected `module::name`
        "#]],
    );
}

#[test]
fn a_syntax_error_stays_in_its_function() {
    let text = "fun a() = { var x := 1\n return x; }
                fun b() = { var y := 3 * ; return y; }
                fun c() = return a() + b() + missing;
                fun d() = { while 1 { c() ) ; } }";
    check(
        text,
        expect![[r#"
            1 [1] expected `;`
            3 [*] expected a name
            4 [missing] `missing` is not declared
            5 [)] unexpected `)`
        "#]],
    );
    let module = lower(text);
    let whole: Vec<_> = module.definitions.iter().map(|it| it.incomplete.is_none()).collect();
    assert_eq!(whole, [false, false, true, false]);
}

#[test]
fn only_the_slides_dialect_does_without_declarations() {
    check("fun make(n) { t := new Node(); t.next := other(n, input); }", expect![""]);
    check(
        "var limit := 4; fun main() = return limt;",
        expect![[r#"
            1 [limt] `limt` is not declared
        "#]],
    );
}
