//! What a file defines outside its functions' frames, and what it takes from its headers.

use flowglass_ir::{Linkage, Module};

use crate::support::{Project, lower, missing_line, named, spelled};

#[track_caller]
fn check_initializer(module: &Module, name: &str, lines: &str) {
    let initializers = module.scope.initializers();
    let body = named(&initializers, name).body.as_ref().unwrap();
    assert_eq!(missing_line(body, lines), None, "{body}");
}

#[test]
fn each_object_has_one_initializer() {
    let module = lower(
        "extern int elsewhere; int x; int x = 2; static int *p = &x, *none;
         struct { int *at; } s = { &(int){ 4 } };
         void f(void) { static int *q = &x; { static int q; } }",
    );
    let mut names: Vec<_> =
        module.scope.initializers().into_iter().map(|d| d.symbol.name).collect();
    names.sort();
    assert_eq!(names, ["f#2::q", "f::q", "none", "p", "s", "x"]);
    check_initializer(&module, "x", "x = 2");
    check_initializer(&module, "p", "p = &x");
    check_initializer(&module, "none", "none = null");
    check_initializer(&module, "s", "(compound literal) = 4 | s.at = &(compound literal)");
    check_initializer(&module, "f::q", "q = &x");

    let initializers = module.scope.initializers();
    let declared = |name| module.scope.declaration(&named(&initializers, name).symbol).unwrap();
    assert_eq!(module.file.text[declared("x").start as usize..][..5], *"x = 2");
    assert_eq!(spelled(&module, declared("f::q")), "q");
}

#[test]
fn a_huge_initializer_is_summarised_without_losing_a_value() {
    let rows: String = (0..5000).map(|n| format!("{{ {n}, 0 }}, ")).collect();
    let module = lower(&format!("int x; struct {{ int n, *p; }} t[] = {{ {rows} {{ -1, &x }} }};"));
    check_initializer(
        &module,
        "t",
        "t = zeroed | t[1].n = 1 | t[between(0, 5000)].p = &x | t[between(0, 5000)].n = between(-1, 4999)",
    );
    let initializers = module.scope.initializers();
    assert!(named(&initializers, "t").body.as_ref().unwrap().points().count() < 200);
}

#[test]
fn only_the_header_functions_that_are_named_are_lowered() {
    let header = "static int inner(void) { return 1; } static int unused(void) { return 2; }
                  static int outer(void) { return inner(); } static int in_table(void) { return 3; }
                  this does not parse;";
    let project = Project::default().with("a.h", header);
    let module = project.lower(
        "#include \"a.h\"\nint (*t)(void) = in_table; static int f(void); int f(void) { return outer(); }
         __attribute__((weak)) void g(void) {}",
    );
    let names: Vec<_> = module.definitions.iter().map(|d| &*d.symbol.name).collect();
    assert_eq!(names, ["f", "g", "inner", "outer", "in_table"]);
    assert_eq!(module.definitions[0].symbol.linkage, Linkage::Internal);
    assert_eq!(
        [module.definitions[0].replaceable, module.definitions[1].replaceable],
        [false, true]
    );
    assert_eq!(module.problems, []);
}

#[test]
fn a_long_run_of_literals_means_what_each_does_alone() {
    let literals: Vec<_> =
        (0..200).map(|n| [format!("{n}"), format!("-{n}"), "'a'".into()][n % 3].clone()).collect();
    let wrapped: Vec<_> = literals.iter().map(|it| format!("({it})")).collect();
    for form in [
        "int t[] = {@}; return sizeof t;",
        "int t[][300] = {{x, @, x + 1}, {@,}};",
        "{ x, @, x; } g(x, @, x);",
    ] {
        let [bare, wrapped] = [&literals, &wrapped].map(|all| {
            let text = format!(
                "int g(int, ...); int f(int x) {{ {} }}",
                form.replace('@', &all.join(", "))
            );
            crate::support::f(&lower(&text)).to_string()
        });
        assert_eq!(bare, wrapped);
    }
}
