use flowglass_ir::Module;
use flowglass_lang_teal::Unit;

use crate::{Project, lower};

const PROGRAM: &str = "var total;
class Counter(step) = { var n := 0; fun bump() = { n := n + step; return n; } }
fun sum(v) = { var s := 0; for e in v { s := s + e; } return s; } // é
fun main() = { if sum([1, 2]) > 2 { total := new Counter(2).bump(); } else { print(\"no\"); } }
";

#[test]
fn an_edit_lowers_only_the_function_that_it_changes() {
    let mut unit = Unit::new();
    assert_eq!(Project::new(PROGRAM).update(&mut unit).work.functions_lowered, 4);
    let work = Project::new(&PROGRAM.replace("s + e", "s * e")).update(&mut unit).work;
    assert_eq!((work.items_parsed, work.functions_lowered), (1, 1));
    let work =
        Project::new(&format!("\n{}", PROGRAM.replace("s + e", "s  * e"))).update(&mut unit).work;
    assert_eq!((work.items_parsed, work.functions_lowered), (1, 0));
}

#[test]
fn every_deletion_and_prefix_gives_what_a_fresh_unit_gives() {
    let describe = |module: Module| {
        let definitions = module.definitions.into_iter();
        (module.problems, definitions.map(|it| (it.span, it.body)).collect::<Vec<_>>())
    };
    let mut unit = Unit::new();
    for (at, character) in PROGRAM.char_indices() {
        let (before, after) = (&PROGRAM[..at], &PROGRAM[at + character.len_utf8()..]);
        for text in [format!("{before}{after}"), before.to_owned(), PROGRAM.to_owned()] {
            let edited = Project::new(&text).update(&mut unit);
            assert_eq!(describe(edited), describe(lower(&text)), "{text}");
        }
    }
}
