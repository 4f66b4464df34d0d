//! From an item's tokens back to the text.

use flowglass_ir::Written::{ByMacro, Directly, InMacroArgument};
use flowglass_ir::{Anchor, SourceMap, Written};
use flowglass_lang_c::preprocess::Item;

use crate::support::Project;

const MACROS: &str = "#define NIL ((void *)0)\n#define ID(x) x\n#define SQUARE(x) x * x\n\
    #define CHECK(x) if (!(x)) fail()\n#define DROP(x)\n#define QUOTE(x) #x\n#define ALIAS ID\n\
    #define APPLY(f, x) f(x)\n#define TRACE DROP(level)\n";

fn function(body: &str) -> (String, Item) {
    let text = format!("{MACROS}void f(void) {{ {body} }}");
    let item = Project::default().with("body.h", "a = b;").preprocess(&text).items.remove(0);
    (text, item)
}

/// The first run of `tokens`.
fn anchor(item: &Item, tokens: &str) -> Anchor {
    let wanted: Vec<_> = tokens.split(' ').collect();
    let all: Vec<_> = item.tokens().iter().map(|token| token.text.as_str()).collect();
    let start = all.windows(wanted.len()).position(|run| run == wanted).unwrap();
    Anchor { start: start as u32, end: (start + wanted.len()) as u32 }
}

#[test]
fn tokens_are_found_where_they_were_typed() {
    let cases: &[(&str, &str, &str, Written)] = &[
        ("a = b /**/ + c;", "b + c", "b /**/ + c", Directly),
        ("p = NIL;", "p = ( ( void * ) 0 )", "p = NIL", Directly),
        ("p = NIL;", "( ( void * ) 0 )", "NIL", ByMacro),
        ("p = NIL;", "0", "NIL", ByMacro),
        ("y = ID(a) + 1;", "y = a", "y = ID(a)", Directly),
        ("y = ID(a) + 1;", "a + 1", "ID(a) + 1", Directly),
        ("y = ID(a + b);", "a + b", "a + b", InMacroArgument),
        ("y = ID(ID(SQUARE(a)));", "a", "a", InMacroArgument),
        ("y = SQUARE(a);", "a * a", "SQUARE(a)", ByMacro),
        ("y = SQUARE(a);", "y = a", "y = SQUARE(a)", ByMacro),
        ("CHECK(p != NIL);", "p != ( ( void * ) 0 )", "p != NIL", InMacroArgument),
        ("CHECK(ID(p) + q);", "p + q", "ID(p) + q", InMacroArgument),
        ("CHECK(SQUARE(a) > 1);", "a * a", "SQUARE(a)", ByMacro),
        ("CHECK(p);", "fail ( )", "CHECK(p)", ByMacro),
        ("y = ALIAS(a);", "y = a", "y = ALIAS(a)", Directly),
        ("y = APPLY(SQUARE, a);", "a", "a", InMacroArgument),
        ("y = APPLY(SQUARE, a);", "a * a", "APPLY(SQUARE, a)", ByMacro),
        ("y = QUOTE(a);", "\"a\"", "QUOTE(a)", ByMacro),
        ("\n#include \"body.h\"\n", "a = b", "#include \"body.h\"", ByMacro),
    ];
    for &(body, tokens, typed, written) in cases {
        let (text, item) = function(body);
        let location = item.locate(anchor(&item, tokens)).unwrap();
        assert_eq!(
            (&text[location.span.range()], location.written),
            (typed, written),
            "{tokens} in {body}"
        );
    }
}

#[test]
fn an_empty_or_foreign_anchor_is_nowhere() {
    let (_, item) = function("");
    assert_eq!(item.locate(Anchor::NONE), None);
    assert_eq!(item.locate(Anchor { start: 5, end: 99 }), None);
}

#[test]
fn an_argument_is_not_a_macros_own() {
    let (_, item) = function("y = ID(a) + SQUARE(b);");
    assert!(!item.uses_macro(anchor(&item, "y = a + b")));
    assert!(item.uses_macro(anchor(&item, "b * b")));
}

#[test]
fn dropped_text_hides_its_names() {
    let (_, item) = function("DROP(a + 1); QUOTE(b); ID(c); TRACE;\n#if 0\nuse(d);\n#endif\n");
    let hidden: Vec<_> =
        ["a", "b", "c", "d", "level", "e"].into_iter().filter(|n| item.hides(n)).collect();
    assert_eq!(hidden, ["a", "b", "d", "level"]);
    assert!(item.is_configurable());
}

#[test]
fn conditionals_around_an_item_are_not_in_it() {
    let text = "#if 0\nint a;\n#else\nvoid f(void) { }\n#endif\n#if 0\nint a;\n#endif";
    let item = &Project::default().preprocess(text).items[0];
    assert!(!item.hides("a") && !item.is_configurable());
}
