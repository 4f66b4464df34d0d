//! `double-free`: a block is freed or resized after it was freed.

use crate::finding::Code;
use crate::paths::executor::{Event, EventKind};
use crate::paths::report::{Check, End, Family, Fault, OncePer, Scene, Wording};

pub static CHECK: Check = Check {
    code: Code::DoubleFree,
    explanation: EXPLANATION,
    watches: &[EventKind::Release],
    inspect,
    corroborate: None,
    family: Family::Lifetime,
    once_per: OncePer::Cause,
    bad_value: None,
    message,
    last_note: |_| "freed again here",
};

const EXPLANATION: &str = "A block is freed, or resized, after it was freed.

```c
#include <stdlib.h>
void finish(char *buffer, int failed)
{
    if (failed)
        free(buffer);
    free(buffer); // double-free
}
```

Free it in one place, or set the pointer to null after the first `free`.";

fn inspect(scene: &Scene, event: Event) -> Option<Fault> {
    let Event::Release { handle, .. } = event else { return None };
    scene.ended(handle, End::Freed)
}

fn message(it: &Wording) -> String {
    match it.usage.is_indirect {
        true => format!("{} frees memory that {} already freed", it.callee(), it.verb()),
        false => format!("{} {} freed twice", it.operand("this block"), it.verb()),
    }
}
