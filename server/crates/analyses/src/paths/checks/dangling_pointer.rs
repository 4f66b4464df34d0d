//! `dangling-pointer`: the address of a local is used after its lifetime, or outlives the call.

use crate::finding::Code;
use crate::paths::domain::{Action, Term};
use crate::paths::executor::{Event, EventKind};
use crate::paths::report::names::quoted;
use crate::paths::report::{Check, End, Family, Fault, OncePer, Scene, Wording};
use crate::suppression::Suppression;

pub static CHECK: Check = Check {
    code: Code::DanglingPointer,
    explanation: EXPLANATION,
    watches: &[EventKind::Reach, EventKind::Outlive],
    inspect,
    corroborate: None,
    family: Family::Lifetime,
    once_per: OncePer::Value,
    bad_value: None,
    message,
    last_note: |action| match action {
        Action::Return => "returned here, as its lifetime ends",
        Action::Store => "stored here, and still there when the function returns",
        _ => "used here",
    },
};

const EXPLANATION: &str = "The address of a local is used after its lifetime has ended, or is left with the caller.

```c
const char *label(int digit)
{
    char text[2] = { '0' + digit, 0 };
    return text; // dangling-pointer
}
```

A local lives until its block ends. Declare it in an outer block, let the caller supply the memory, or allocate it.";

fn inspect(scene: &Scene, event: Event) -> Option<Fault> {
    let (cx, cell) = match event {
        Event::Reach { pointer } => return scene.ended(pointer, End::Expired),
        Event::Outlive { cell } => (scene.cx, cell),
        _ => return None,
    };
    let excuse = match scene.usage.action {
        Action::Return => None,
        _ if cx.trace[cell.value.origin].step <= scene.path.last_call => {
            Some(Suppression::StoredForCallee)
        }
        _ => (!cx.is_public()).then_some(Suppression::LeftToCallers),
    };
    Some(Fault { excuse, ..Fault::new(cell.value, cx.trace.source(cell.value.origin)) })
}

fn message(it: &Wording) -> String {
    let local = match it.cx.terms[it.cx.terms.root(it.candidate.fault.value.term)] {
        Term::Frame(var) => Some(it.function[var].name.to_string()).filter(|name| !name.is_empty()),
        _ => None,
    };
    let local = quoted(local, "a local");
    match it.usage.action {
        Action::Return => format!("the address of {local} is returned, and dangles"),
        Action::Store => format!("the address of {local} outlives the call, and dangles"),
        _ if it.usage.is_indirect => {
            format!("{} uses {local} after its lifetime has ended", it.callee())
        }
        _ => {
            let points = if it.must_fail { "points" } else { "may point" };
            format!("{} {points} to {local}, whose lifetime has ended", it.operand("this pointer"))
        }
    }
}
