//! `uninitialized`: a scalar is read from memory that nothing has written.
//!
//! Copying a record is no read of its fields, and neither is taking an address.

use crate::finding::Code;
use crate::paths::domain::{Action, TermId};
use crate::paths::executor::{Event, EventKind};
use crate::paths::report::names::{self, quoted};
use crate::paths::report::{Check, Family, Fault, OncePer, Scene, Wording};

pub static CHECK: Check = Check {
    code: Code::Uninitialized,
    explanation: EXPLANATION,
    watches: &[EventKind::Read, EventKind::ReadPart],
    inspect,
    corroborate: None,
    family: Family::Omission,
    once_per: OncePer::Cause,
    bad_value: Some("uninitialized"),
    message,
    last_note: |_| "read here",
};

const EXPLANATION: &str = "A value is read from memory that nothing has written.

```c
int scale(int wide)
{
    int factor;
    if (wide)
        factor = 2;
    return factor; // uninitialized
}
```

This covers locals, their fields and elements, blocks from `malloc`, and memory that a callee reads. Give the variable a
value on every path, or return early on the path that has none. Copying a partly written struct is not a read, nor is
`(void)x`. A variable whose address goes to unknown code counts as written.";

fn inspect(scene: &Scene, event: Event) -> Option<Fault> {
    let (at, bits, value) = match event {
        Event::Read { at, bits, value } if value.term == TermId::UNINIT => (at, bits, value),
        Event::ReadPart { at, bits } => (at, bits, scene.cx.never_written(scene.path, at, bits)?),
        _ => return None,
    };
    let subject = Some((at.root, Some(at.covered(bits))));
    Some(Fault { subject, ..Fault::new(value, scene.cx.trace.source(value.origin)) })
}

fn message(it: &Wording) -> String {
    let verb = it.verb();
    if it.usage.action != Action::Pass {
        return format!("{} {verb} read before it is given a value", it.operand("this value"));
    }
    let pointee = it.usage.expr.and_then(|expr| names::of_pointee(it.function, expr));
    let pointee = quoted(pointee, "memory through this argument");
    format!("{} reads {pointee}, which {verb} uninitialized", it.callee())
}
