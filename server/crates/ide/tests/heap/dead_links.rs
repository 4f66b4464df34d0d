//! Where `dead-link` speaks, and where it must not.

use expect_test::expect;

use crate::Program;

/// The links that are reported, in order.
fn links(program: &Program) -> String {
    let messages = program.dead_links().into_iter().map(|it| it.message);
    messages.map(|it| it.split('`').nth(1).unwrap().to_owned()).collect::<Vec<_>>().join(" ")
}

/// `a` leads to a second cell. `work` is some time in which memory could be freed.
fn in_teal(declarations: &str, body: &str) -> String {
    links(&Program::teal(&format!(
        "type Cell(next, item); {declarations}
         fun work() = {{}}
         fun f(given) = {{ var a := new Cell(new Cell(null, 2), 1); {body} }}"
    )))
}

#[test]
fn a_link_is_reported_once_where_it_dies() {
    assert_eq!(in_teal("", "var n := a.next.item; work(); work(); return a.item + n;"), "a.next");
    assert_eq!(in_teal("", "var n := a.next.item; work(); return n;"), "a");
}

#[test]
fn a_link_that_another_name_reads_is_live() {
    assert_eq!(in_teal("", "var b := a; work(); return a.item + b.next.item;"), "");
    let through_a_store =
        "var b := new Cell(null, 0); b.next := a; return a.item + b.next.next.item;";
    assert_eq!(in_teal("", through_a_store), "");
}

#[test]
fn what_a_caller_a_callee_or_a_global_can_reach_is_live() {
    for body in
        ["work(); return a;", "work(); g := a;", "work(); given.next := a;", "work(); print(a);"]
    {
        assert_eq!(in_teal("var g;", body), "", "{body}");
    }
    assert_eq!(in_teal("", "given.next := a; work(); return a.item;"), "given");
}

#[test]
fn nothing_outlives_main() {
    let program = |name: &str| {
        Program::teal(&format!(
            "fun {name}(p) = {{ var n := p.next.item; n := n + 1; return n + p.item; }}"
        ))
    };
    assert_eq!(links(&program("main")), "p.next");
    assert_eq!(links(&program("other")), "");
}

#[test]
fn no_store_is_offered_that_could_fail() {
    let maybe_null = "if given { a := null; } work(); if a != null { print(1); return a.item; }";
    assert_eq!(in_teal("", maybe_null), "a.next");
    let fixed = Program::teal(&format!(
        "type Cell(next, item); fun work() = {{}} fun f(given, a) = {{ {maybe_null} }}"
    ));
    assert_eq!(links(&fixed), "");
    assert_eq!(in_teal("type Strict(next : nonnull any);", "work(); return a.item;"), "");
    assert_eq!(in_teal("", "var b : nonnull Cell := a; print(b); work(); return a;"), "");
    assert_eq!(
        in_teal("type Bare(item);", "var b : Bare := a; a := null; work(); return b.item;"),
        "a.next"
    );
}

#[test]
fn a_hidden_variable_is_left_alone() {
    let hidden = "if given { var n := a.item; var a := 1; work(); return a + n; } return a;";
    let program = Program::teal(&format!(
        "type Cell(next, item); fun work() = {{}} fun f(given) = {{ var a := new Cell(null, 1); {hidden} }}"
    ));
    assert!(
        program.fixed().contains("a.item; a := null; var a := 1; work();"),
        "{}",
        program.fixed()
    );
}

#[test]
fn in_c_the_last_pointer_to_a_block_is_kept() {
    let program = Program::c(
        "struct node { struct node *next; int key; };
int on_the_stack(int k) {
    struct node second = { NULL, 2 }, first = { &second, 1 };
    struct node *p = &first;
    k += p->next->key;
    if (k > 3) k++;
    return k + p->key;
}
int last_pointer(int k) {
    struct node *p = malloc(sizeof *p);
    if (!p) return 0;
    p->next = malloc(sizeof *p);
    p->key = k;
    k = p->key + 1;
    free(p);
    return k;
}
void kept_by_another(int k) {
    struct node *p = malloc(sizeof *p), *const fixed = p, *copy = p;
    if (!p) return;
    copy->key = fixed == p;
    k = k + 1;
    p->key += k;
    free(p);
}",
    );
    expect![[r#"
        struct node { struct node *next; int key; };
        int on_the_stack(int k) {
            struct node second = { NULL, 2 }, first = { &second, 1 };
            struct node *p = &first;
            k += p->next->key;
            p->next = NULL;
            if (k > 3) k++;
            return k + p->key;
        }
        int last_pointer(int k) {
            struct node *p = malloc(sizeof *p);
            if (!p) return 0;
            p->next = malloc(sizeof *p);
            p->key = k;
            k = p->key + 1;
            free(p);
            return k;
        }
        void kept_by_another(int k) {
            struct node *p = malloc(sizeof *p), *const fixed = p, *copy = p;
            if (!p) return;
            copy->key = fixed == p;
            copy = NULL;
            k = k + 1;
            p->key += k;
            free(p);
        }"#]]
    .assert_eq(&program.fixed());
}

#[test]
fn in_c_a_const_member_is_left_alone() {
    let with = |qualifier: &str| {
        links(&Program::c(&format!(
            "struct node {{ int key; struct node *{qualifier} next; }};
             int f(int k) {{ struct node b = {{ 2 }}, a = {{ 1, &b }}, *p = &a; k += p->key; k++; return k + p->key; }}"
        )))
    };
    assert_eq!((with("").as_str(), with("const").as_str()), ("p->next", ""));
}

#[test]
fn in_c_a_link_that_is_read_as_bytes_or_through_an_offset_is_live() {
    let with = |rest: &str| {
        links(&Program::c(&format!(
            "struct node {{ int key; struct node *next; }}; void *memcpy(void *, const void *, unsigned long);
             int f(int k) {{ struct node b = {{ 2 }}, a = {{ 1, &b }}, c, *p = &a; k += p->key; k++; {rest} }}"
        )))
    };
    assert_eq!(with("return k + p->key;"), "p->next");
    for rest in [
        "c = *p; return c.next->key;",
        "memcpy(&c, p, sizeof c); return c.next->key;",
        "return ((char *)p)[9];",
        "return (*&p->next)->key;",
        "return p->key + a.next->key;",
        "return ((struct node *)(long)p)->next->key;",
    ] {
        assert!(!with(rest).contains("p->next"), "{rest}");
    }
}
