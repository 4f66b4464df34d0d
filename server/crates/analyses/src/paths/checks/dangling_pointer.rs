//! `dangling-pointer`: the address of a local is used after its lifetime, or outlives the call.

use flowglass_ir::{ExprId, ExprKind, StatementKind};

use crate::finding::Code;
use crate::paths::domain::{Action, Cell, Context, Term};
use crate::paths::executor::{Event, EventKind};
use crate::paths::report::names::quoted;
use crate::paths::report::{
    Candidate, Check, End, Evidence, Family, Fault, OncePer, Scene, Wording,
};
use crate::suppression::Suppression;

pub static CHECK: Check = Check {
    code: Code::DanglingPointer,
    explanation: EXPLANATION,
    watches: &[EventKind::Reach, EventKind::Outlive],
    inspect,
    corroborate: Some(corroborate),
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
        _ if is_linked_by_callee(cx, cell)
            && cx.trace[cell.value.origin].step == scene.path.last_call =>
        {
            let subject = Some((cell.root, Some((cell.start, cell.end))));
            return Some(Fault {
                subject,
                ..Fault::new(cell.value, cx.trace.source(cell.value.origin))
            });
        }
        _ if cx.trace[cell.value.origin].step <= scene.path.last_call => {
            Some(Suppression::StoredForCallee)
        }
        _ => (!cx.is_public()).then_some(Suppression::LeftToCallers),
    };
    Some(Fault { excuse, ..Fault::new(cell.value, cx.trace.source(cell.value.origin)) })
}

/// `enter(&waiters, &me)`
fn is_linked_by_callee(cx: &Context, cell: Cell) -> bool {
    matches!(cx.terms[cell.root], Term::Static(_))
        && cx.callee_at(cx.trace[cell.value.origin].point).is_some()
}

/// Some other way on from such a call must hand the local to a callee again, to unlink it.
fn corroborate(evidence: &Evidence, candidate: &Candidate) -> bool {
    let (cx, fault) = (evidence.cx, candidate.fault);
    let (Some(_), Term::Frame(var)) = (fault.subject, cx.terms[cx.terms.root(fault.value.term)])
    else {
        return true;
    };
    let (function, linked) = (cx.function, cx.info.position(cx.trace[fault.value.origin].point));
    let is_local = |&it: &ExprId| matches!(function[function.without_casts(it)].kind, ExprKind::AddressOf(place) if function.root_var(place) == Some(var));
    let later = function
        .points()
        .filter(|&it| cx.cfg.is_reachable(it.block) && cx.info.position(it) > linked);
    let mut statements = later.filter_map(|it| function.statement(it));
    statements.any(|it| matches!(&it.kind, StatementKind::Call { arguments, .. } if arguments.iter().any(is_local)))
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
