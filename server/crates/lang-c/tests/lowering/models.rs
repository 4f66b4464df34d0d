//! Contracts, from the library's table, from attributes and from the user.

use flowglass_ir::{Contract, Intrinsic, Returns};

use crate::support::{Project, f};

/// The contract that `name` has in the function `f`.
#[track_caller]
fn contract_in(project: &Project, text: &str, name: &str) -> Option<Contract> {
    let module = project.lower(text);
    f(&module).vars.values().find(|var| var.name == name).unwrap().contract().cloned()
}

#[track_caller]
fn contract(text: &str, name: &str) -> Option<Contract> {
    contract_in(&Project::default(), text, name)
}

#[test]
fn a_standard_function_has_its_model_declared_or_not() {
    let fresh = Returns::Fresh { zeroed: false, nullable: true, owned: true };
    for declaration in ["", "void *malloc();", "void *malloc(unsigned long);"] {
        let text = format!("{declaration} void f(void) {{ malloc(1); }}");
        assert_eq!(contract(&text, "malloc").unwrap().returns, fresh);
    }
    let copy = Some(Intrinsic::Copy { to: 0, from: 1, length: 2 });
    for name in ["memcpy", "__builtin_memcpy", "__builtin___memcpy_chk"] {
        assert_eq!(
            contract(&format!("void f(char *p) {{ {name}(p, p, 1); }}"), name).unwrap().bulk,
            copy
        );
    }
}

#[test]
fn a_function_that_only_shares_the_name_has_none() {
    for declaration in [
        "void free(void *p) {}",
        "static void free(void *);",
        "void free(int);",
        "void free(void *, ...), free(void *, int);",
    ] {
        let text = format!("{declaration} void f(void) {{ free(0); }}");
        assert_eq!(contract(&text, "free"), None, "{declaration}");
    }
    let own_read = "long read(int, void *, unsigned long); void f(void) { read(0, 0, 0); }";
    assert_eq!(contract(own_read, "read"), None);
}

#[test]
fn printf_writes_through_its_arguments_only_if_the_format_may_say_so() {
    let writes = |call: &str| {
        let text = format!("void f(char *s, int *n, const char *c) {{ {call}; }}");
        contract(&text, "printf").unwrap().rest.writes
    };
    assert!(!writes("printf(\"%s n\", s)") && !writes("printf(s, c)"));
    assert!(writes("printf(\"%s\", s); printf(\"%hhn\", s)") && writes("printf(c, n)"));
}

#[test]
fn attributes_of_all_declarations_add_up() {
    let known = contract(
        "int g(int, char *, char *) __attribute__((nonnull(3))); int g() __attribute__((pure));
         void f(void) { g(0, 0, 0); }",
        "g",
    );
    let known = known.unwrap();
    assert!(known.pure && !known.closed);
    assert_eq!([1, 2].map(|index| known.parameter(index).nonnull), [false, true]);

    let returns = |attributes: &str| {
        let text = format!("void *g(int) __attribute__(({attributes})); void f(void) {{ g(1); }}");
        contract(&text, "g").map(|known| known.returns)
    };
    let fresh = |nullable| Some(Returns::Fresh { zeroed: false, nullable, owned: false });
    assert_eq!(returns("malloc"), fresh(true));
    assert_eq!(returns("__malloc__, returns_nonnull"), fresh(false));
    assert_eq!(returns("malloc(release, 1)"), Some(Returns::Unknown));
    assert_eq!(returns("returns_twice"), Some(Returns::Twice));
}

#[test]
fn the_user_names_allocators_and_functions_that_do_not_return() {
    let mut project = Project::default();
    project.config.functions.allocators.push("take".into());
    project.config.functions.deallocators.push("give".into());
    project.config.functions.noreturn.push("die".into());
    let text = "struct pool; void *take(struct pool *); void give(struct pool *, void *, int);
                void f(struct pool *p) { give(p, take(p), 0); die(); }";
    let of = |name| contract_in(&project, text, name).unwrap();
    assert!(matches!(of("take").returns, Returns::Fresh { owned: true, .. }));
    assert_eq!([0, 1].map(|index| of("give").parameter(index).frees), [false, true]);
    assert_eq!(of("die").returns, Returns::Never);
}
