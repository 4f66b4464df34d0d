//! `use-after-close`: a stream, a descriptor or the like is used after it was closed.
//!
//! Comparing or printing a descriptor is left alone.

use crate::finding::Code;
use crate::paths::domain::Action;
use crate::paths::executor::{Event, EventKind};
use crate::paths::report::{Check, End, Family, Fault, OncePer, Scene, Wording};
use crate::suppression::Suppression;

pub static CHECK: Check = Check {
    code: Code::UseAfterClose,
    explanation: EXPLANATION,
    watches: &[EventKind::Reach, EventKind::Return],
    inspect,
    corroborate: None,
    family: Family::Lifetime,
    once_per: OncePer::Cause,
    bad_value: None,
    message,
    last_note: |action| if action == Action::Return { "returned here" } else { "used here" },
};

const EXPLANATION: &str = r#"A stream, descriptor or other resource is used after it was closed.

```c
#include <stdio.h>
void finish(FILE *log)
{
    fclose(log);
    fputs("done", log); // use-after-close
}
```

Close it after its last use. Comparing or printing a closed descriptor is not reported."#;

fn inspect(scene: &Scene, event: Event) -> Option<Fault> {
    let (Event::Reach { pointer } | Event::Return { pointer }) = event else { return None };
    let is_private = scene.usage.action == Action::Return && !scene.cx.is_public();
    Some(Fault {
        excuse: is_private.then_some(Suppression::LeftToCallers),
        ..scene.ended(pointer, End::Closed)?
    })
}

fn message(it: &Wording) -> String {
    let (name, verb, callee) = (it.operand("this"), it.verb(), it.callee());
    match it.usage.action {
        Action::Pass if it.usage.is_indirect => {
            format!("{callee} uses something that {verb} already closed")
        }
        Action::Pass => format!("{name} {verb} passed to {callee} after it is closed"),
        Action::Return => format!("{name} {verb} returned after it is closed"),
        _ => format!("{name} {verb} used after it is closed"),
    }
}
