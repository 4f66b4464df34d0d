use flowglass_ir::{Cancel, Span};
use flowglass_lang_teal::{Names, Outline};

use crate::Project;

/// The definitions and all occurrences of the name after `$0`, as `file:line`.
fn find(text: &str) -> (String, String) {
    let project = Project::new(&text.replace("$0", ""));
    let names = Names::new(project.main(), &project, &Cancel::default()).unwrap();
    let (file, offset) = (project.main().id, text.find("$0").unwrap() as u32);
    let show = |spans: Vec<Span>| {
        let places = spans.into_iter().map(|span| {
            let source = names.file(span.file).unwrap();
            let stem = source.path.file_stem().unwrap().display();
            format!("{stem}:{}", source.line_of(span.start) + 1)
        });
        let mut places: Vec<_> = places.collect();
        places.sort();
        places.join(" ")
    };
    let all = names.occurrences(file, offset).iter().map(|found| found.span).collect();
    (show(names.definitions(file, offset)), show(all))
}

#[test]
fn an_initialiser_sees_the_outer_variable() {
    let text = "fun f(n) = {\n var n\n := $0n;\n return n; }\n fun g(n) = return n;";
    assert_eq!(find(text), ("main:1".into(), "main:1 main:3".into()));
}

#[test]
fn a_name_is_followed_into_its_module() {
    let text = "import geo::area;\nfun main() = $0area();\n//- geo.teal\n\nfun area() = area();";
    assert_eq!(find(text), ("geo:2".into(), "geo:2 geo:2 main:1 main:2".into()));
}

#[test]
fn an_annotation_chooses_among_members_of_one_name() {
    let types = "type A(x);\ntype B(x);\nclass C <: B = { fun get() = return x; }\n";
    assert_eq!(find(&format!("{types}fun f(c : C) = c.$0x := 1;")).0, "main:2");
    assert_eq!(find(&format!("{types}fun f(c) = c.$0x := 1;")).0, "main:1 main:2");
}

#[test]
fn an_undeclared_name_is_defined_by_its_first_assignment() {
    assert_eq!(find("f(a);\na := 1;\n$0a := 2;"), ("main:2".into(), "main:1 main:2 main:3".into()));
}

#[test]
fn the_outline_nests_members_in_source_order() {
    fn show(entries: &[Outline]) -> String {
        let one = |it: &Outline| format!("{:?} {}[{}]", it.kind, it.name, show(&it.children));
        entries.iter().map(one).collect::<Vec<_>>().join(" ").replace("[]", "")
    }
    let project = Project::new("class C(a) = { fun m() = {} var b; } var g; fun f(p) = {} type R;");
    let names = Names::new(project.main(), &project, &Cancel::default()).unwrap();
    let expected = "Class C[Field a Method m Field b] Variable g Function f Record R";
    assert_eq!(show(&names.outline()), expected);
}
