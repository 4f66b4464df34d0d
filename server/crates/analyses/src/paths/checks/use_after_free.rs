//! `use-after-free`: a block is read, written or handed on after it was freed.
//!
//! Copying, comparing and printing the pointer itself are left alone.

use crate::finding::Code;
use crate::paths::domain::{Action, Status};
use crate::paths::executor::{Event, EventKind};
use crate::paths::report::{Check, Family, Fault, OncePer, Scene, Wording};
use crate::suppression::Suppression;

pub static CHECK: Check = Check {
    code: Code::UseAfterFree,
    explanation: EXPLANATION,
    watches: &[EventKind::Reach, EventKind::Return],
    inspect,
    family: Family::Lifetime,
    once_per: OncePer::Cause,
    bad_value: None,
    message,
    last_note: |action| if action == Action::Return { "returned here" } else { "used here" },
};

const EXPLANATION: &str = "A block is read, written or passed on after it was freed.

```c
#include <stdlib.h>
struct node { struct node *next; };
void free_all(struct node *list)
{
    for (; list; list = list->next) // use-after-free
        free(list);
}
```

Read what you need before the block is freed. A `realloc` that succeeds frees the old block, and one that fails does not.
Comparing or copying the stale pointer is not reported.";

fn inspect(scene: &Scene, event: Event) -> Option<Fault> {
    let (pointer, excuse) = match event {
        Event::Reach { pointer } => (pointer, None),
        Event::Return { pointer } => {
            (pointer, (!scene.cx.is_public()).then_some(Suppression::LeftToCallers))
        }
        _ => return None,
    };
    Some(Fault { excuse, ..scene.ended(pointer, Status::Freed)? })
}

fn message(it: &Wording) -> String {
    let (name, verb, callee) = (it.operand("this pointer"), it.verb(), it.callee());
    match it.usage.action {
        Action::Pass if it.usage.is_indirect => {
            format!("{callee} uses memory that {verb} already freed")
        }
        Action::Pass => format!("{name} {verb} passed to {callee} after it is freed"),
        Action::Return => format!("{name} {verb} returned after it is freed"),
        _ => format!("{name} {verb} used after it is freed"),
    }
}
