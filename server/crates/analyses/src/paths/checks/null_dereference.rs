//! `null-dereference`: a pointer that was set to null, or found to be null, is followed.
//!
//! A pointer that merely could be null is no evidence: neither a parameter nor the result of an
//! allocation that nobody tests.

use crate::finding::Code;
use crate::paths::domain::{Action, Traced};
use crate::paths::executor::{Event, EventKind, Nullness};
use crate::paths::report::{Check, Family, Fault, OncePer, Scene, Wording};

pub static CHECK: Check = Check {
    code: Code::NullDereference,
    explanation: EXPLANATION,
    watches: &[EventKind::Dereference],
    inspect,
    corroborate: None,
    family: Family::Null,
    once_per: OncePer::Cause,
    bad_value: Some("null"),
    message,
    last_note: |action| if action == Action::Call { "called here" } else { "dereferenced here" },
};

const EXPLANATION: &str = "A pointer that was set to null, or found to be null, is followed.

```c
void warn(void);
int first(const int *items)
{
    if (!items)
        warn();
    return items[0]; // null-dereference
}
```

If `warn` never returns, declare it `noreturn` or name it in `flowglass.toml`. A pointer that merely could be null is not
reported: a parameter, or a result of `malloc` that nobody tests. When a callee follows the pointer, the finding is at the call.";

fn inspect(scene: &Scene, event: Event) -> Option<Fault> {
    let Event::Dereference { pointer, nullness: Nullness::Null } = event else { return None };
    Some(scene.bad_value(Traced { term: scene.cx.terms.root(pointer.term), ..pointer }))
}

fn message(it: &Wording) -> String {
    let (name, verb, callee) = (it.operand("this pointer"), it.verb(), it.callee());
    match it.usage.action {
        Action::Pass if it.usage.is_indirect => {
            format!("{callee} dereferences a pointer that {verb} null")
        }
        Action::Pass if it.usage.site.is_some() => {
            format!("{name} {verb} null, and {callee} dereferences it")
        }
        Action::Pass | Action::Release => {
            format!("{name} {verb} null, which {callee} does not allow")
        }
        Action::Call => format!("{name} {verb} null when it is called"),
        _ => format!("{name} {verb} null when it is dereferenced"),
    }
}
