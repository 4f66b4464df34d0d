//! What each heap model makes of one list, in the graph, the facts and the hover.

use expect_test::expect;

use crate::published::CHAIN;
use crate::{Program, assert_holds};

#[test]
fn each_model_folds_the_list_its_own_way() {
    let graph = |model: &str| {
        let program = Program::teal(CHAIN).with_model(model);
        let (view, point) = program.before("return");
        format!("== {model}\n{}", view.abstract_heap(point).unwrap().diagram())
    };
    let graphs = ["site", "type", "single", "variables", "k-limit:1"].map(graph).concat();
    expect![[r#"
        == site
        last → new Cell at a.teal:2
        first ⇢ new Cell at a.teal:2
        first ⇢ new Cell at a.teal:7 (summary)
        old ⇢ new Cell at a.teal:2
        old ⇢ new Cell at a.teal:7 (summary)
        old ⇢ unknown
        header → new Header at a.teal:11
        new Cell at a.teal:7 (summary) next ⇢ new Cell at a.teal:2
        new Cell at a.teal:7 (summary) next ⇢ new Cell at a.teal:7 (summary)
        new Header at a.teal:11 back → new Cell at a.teal:2
        new Header at a.teal:11 front ⇢ new Cell at a.teal:2
        new Header at a.teal:11 front ⇢ new Cell at a.teal:7 (summary)
        == type
        last → heap Cell (summary)
        first ⇢ heap Cell (summary)
        old ⇢ heap Cell (summary)
        old ⇢ unknown
        header → heap Header
        heap Cell (summary) next ⇢ heap Cell (summary)
        heap Header back → heap Cell (summary)
        heap Header front ⇢ heap Cell (summary)
        == single
        last → the heap (summary)
        first ⇢ the heap (summary)
        old ⇢ the heap (summary)
        old ⇢ unknown
        header → the heap (summary)
        the heap (summary) back ⇢ the heap (summary)
        the heap (summary) front ⇢ the heap (summary)
        the heap (summary) next ⇢ the heap (summary)
        == variables
        last → object of {last, first, old}
        first ⇢ object of {last, first, old}
        first ⇢ object of {first}
        old ⇢ object of {last, first, old}
        old ⇢ unknown
        old ⇢ object of {old} (summary)
        header → object of {header}
        object of {first} next ⇢ object of {last, first, old}
        object of {first} next ⇢ object of {old} (summary)
        object of {old} (summary) next ⇢ object of {last, first, old}
        object of {old} (summary) next ⇢ object of {old} (summary)
        object of {header} back → object of {last, first, old}
        object of {header} front ⇢ object of {last, first, old}
        object of {header} front ⇢ object of {first}
        == k-limit:1
        last → object at last
        first ⇢ object at last
        first ⇢ object at first
        old ⇢ object at last
        old ⇢ unknown
        old ⇢ object at old (summary)
        header → object at header
        object at first next ⇢ object at last
        object at first next ⇢ object at old (summary)
        object at old (summary) next ⇢ object at last
        object at old (summary) next ⇢ object at old (summary)
        object at header back → object at last
        object at header front ⇢ object at last
        object at header front ⇢ object at first
    "#]]
    .assert_eq(&graphs);
}

#[test]
fn facts_and_hovers_follow_the_model_in_c() {
    let program = Program::c(
        "struct a { struct a *next; }; struct b { int n; }; void use(void *, void *, void *);
         void f(void) {
             struct a *p = malloc(8);
             struct a *q = malloc(8);
             struct b *r = malloc(4);
             if (p && q && r) use(p, q, r);
         }",
    );
    let pointees = |model: &str| {
        let reads = program.with_model(model).0.facts().remove(0).reads;
        let last = reads[reads.len() - 3..].iter().map(|read| {
            let pointee = &read.points_to.as_ref().unwrap()[0];
            (pointee.object.clone().unwrap(), pointee.label.clone(), read.must.unwrap())
        });
        last.collect::<Vec<_>>()
    };
    let distinct = |model: &str| {
        let mut objects: Vec<_> = pointees(model).into_iter().map(|it| it.0).collect();
        objects.dedup();
        (objects.len(), pointees(model)[0].2)
    };
    assert_eq!(["site", "type", "single"].map(distinct), [(3, true), (2, false), (1, false)]);
    assert_eq!(pointees("variables")[1].1, "object of {q}");
    assert_eq!(pointees("k-limit:2")[2].1, "object at r");
    assert_holds(&program.with_model("type").hover("p, q, r"), "p points to heap struct a.");
}

#[test]
fn a_struct_variable_and_an_array_are_nodes_too() {
    let program = Program::c(
        "struct node { struct node *next; }; void done(void);
         void f(struct node *given) {
             struct node head, *slots[2];
             head.next = malloc(8);
             if (!head.next) return;
             head.next->next = given;
             slots[1] = &head;
             done();
         }",
    );
    let (view, point) = program.before("done();");
    expect![[r#"
        given ⇢ *given
        head next → malloc at a.c:6
        slots [1] → head
        malloc at a.c:6 next ⇢ *given
    "#]]
    .assert_eq(&view.abstract_heap(point).unwrap().diagram().to_string());

    let program = Program::teal("v := [new(), null]; v[0].next := v; done();");
    let (view, point) = program.before("done");
    expect![[r#"
        v → new array at a.teal:1
        new array at a.teal:1 [0] → new at a.teal:1
        new at a.teal:1 next → new array at a.teal:1
    "#]]
    .assert_eq(&view.abstract_heap(point).unwrap().diagram().to_string());
}
