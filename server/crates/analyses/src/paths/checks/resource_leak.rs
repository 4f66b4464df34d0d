//! `resource-leak`: the last handle of a stream, a descriptor or the like is lost while it is open.
//!
//! One that unknown code may have kept is no leak, and neither is one that `main` leaves to the system.

use flowglass_ir::{ExprKind, Resource, StatementKind};

use crate::finding::Code;
use crate::paths::domain::{Context, ObjectState};
use crate::paths::executor::{Event, EventKind};
use crate::paths::report::{Check, Family, Fault, OncePer, Scene, Wording};
use crate::suppression::Suppression;

pub static CHECK: Check = Check {
    code: Code::ResourceLeak,
    explanation: EXPLANATION,
    watches: &[EventKind::Lose],
    inspect,
    corroborate: None,
    family: Family::Omission,
    once_per: OncePer::Use,
    bad_value: None,
    message,
    last_note: |_| "the last handle of it is lost here",
};

const EXPLANATION: &str = r#"The last handle of a stream, descriptor or other resource is lost while it is open.

```c
#include <stdio.h>
int first_byte(const char *path)
{
    FILE *in = fopen(path, "rb");
    if (!in)
        return -1;
    int byte = fgetc(in);
    if (byte == EOF)
        return -1; // resource-leak
    fclose(in);
    return byte;
}
```

This covers streams, descriptors, sockets, `DIR`, `addrinfo` lists and mappings. `fdopen` takes over its descriptor unless
it fails. Name your own pairs of functions under `resources` in `flowglass.toml`."#;

/// `open("/dev/null", …)` is there to take up a number, as is a descriptor after `if (fd > 2) close(fd)`.
fn opens_null_device(cx: &Context, object: ObjectState) -> bool {
    let mut found = false;
    cx.function.walk_point(cx.trace[object.since].point, |node| {
        if let flowglass_ir::Node::Place(place) = node {
            found |= cx
                .function
                .root_var(place)
                .is_some_and(|var| cx.function[var].name == "\"/dev/null\"");
        }
    });
    found && object.resource == Resource::Descriptor
}

/// `close(0); open(path, …);`, or `pipe(ends)` once `fcntl(0, …)` has failed.
fn fills_standard_descriptor(cx: &Context, object: ObjectState) -> bool {
    let (function, opened) = (cx.function, cx.trace[object.since].point);
    let before = cx.cfg.predecessors(opened.block).iter().flat_map(|it| &function[it.0].statements);
    before.chain(&function[opened.block].statements[..opened.index as usize]).any(|it| {
        let StatementKind::Call { callee, ref arguments, .. } = it.kind else { return false };
        let name = function.direct_callee(callee).map(|var| &*function[var].name);
        matches!(name, Some("close" | "fcntl"))
            && arguments
                .first()
                .is_some_and(|&it| matches!(function[it].kind, ExprKind::Int(0..=2)))
    })
}

fn inspect(scene: &Scene, event: Event) -> Option<Fault> {
    let Event::Lose { object } = event else { return None };
    let values = Some(object.root)
        .filter(|_| object.resource != Resource::Memory)
        .map(|it| scene.range(it))?;
    let is_for_its_number = scene.cx.terms.is_handle(object.root) && values.max() < i32::MAX.into()
        || opens_null_device(scene.cx, object)
        || object.resource == Resource::Descriptor && fills_standard_descriptor(scene.cx, object);
    let exists = values.single().is_none() && !is_for_its_number;
    let excuse = (scene.cx.function.symbol.name == "main"
        && !scene.cx.cfg.is_in_loop(scene.cx.point.block))
    .then_some(Suppression::ProgramEnds);
    exists.then(|| Fault { excuse, ..Fault::lost(object) })
}

fn message(it: &Wording) -> String {
    match it.first_holder() {
        Some(holder) => format!("`{holder}`, from {}, is never closed", it.causing_callee()),
        None => format!("what {} opened is never closed", it.causing_callee()),
    }
}
