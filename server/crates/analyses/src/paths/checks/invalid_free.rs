//! `invalid-free`: `free` is given a literal, a variable, or a pointer into the middle of a block.

use flowglass_ir::Resource;

use crate::finding::Code;
use crate::paths::domain::{Region, Source, Status, Term};
use crate::paths::executor::{Event, EventKind};
use crate::paths::report::{Check, Family, Fault, OncePer, Scene, Wording};
use crate::suppression::Suppression;

pub static CHECK: Check = Check {
    code: Code::InvalidFree,
    explanation: EXPLANATION,
    watches: &[EventKind::Release],
    inspect,
    corroborate: None,
    family: Family::Null,
    once_per: OncePer::Cause,
    bad_value: None,
    message,
    last_note: |_| "freed here",
};

const EXPLANATION: &str = r#"A pointer is freed that no allocator returned: a literal, a local, a global, or one that has moved.

```c
#include <stdlib.h>
#include <string.h>
void greet(const char *given)
{
    char *name = given ? strdup(given) : "world";
    free(name); // invalid-free
}
```

Copy the literal too, or keep the pointer that the allocator gave and free that."#;

fn inspect(scene: &Scene, event: Event) -> Option<Fault> {
    let Event::Release { handle, resource: Resource::Memory } = event else { return None };
    let (terms, (root, index, offset)) = (&scene.cx.terms, scene.cx.terms.parts(handle.term));
    let is_invalid = match terms[root] {
        Term::Literal | Term::Frame(_) | Term::Static(_) => true,
        // A wrapper may keep a header before what it returns, so only forward moves count.
        Term::Symbol { source: Source::Heap, .. } => {
            scene.range(index).min().saturating_add(offset.into()) > 0
                && scene.path.status(root) == Some(Status::Owned)
        }
        _ => false,
    };
    let excuse = scene.usage.is_uncertain.then_some(Suppression::CalleeOutcome);
    let moved = Some(handle.origin).filter(|_| terms.region(root) == Region::Heap);
    is_invalid.then(|| Fault {
        excuse,
        ..Fault::new(handle, moved.unwrap_or(scene.cx.trace.source(handle.origin)))
    })
}

fn message(it: &Wording) -> String {
    let terms = &it.cx.terms;
    let what = match terms[terms.root(it.candidate.fault.value.term)] {
        Term::Literal => "a string literal".to_owned(),
        Term::Frame(var) => format!("the local `{}`", it.function[var].name),
        Term::Static(number) => format!("the global `{}`", terms.statics[number as usize].name),
        _ => "a pointer into the middle of a block".to_owned(),
    };
    format!("{} {} {what}", it.callee(), if it.must_fail { "frees" } else { "may free" })
}
