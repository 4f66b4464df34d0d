//! `lock-imbalance`: a lock is left held on one return, taken twice, or released unheld.
//!
//! It cannot tell a recursive mutex, and follows no lock that unknown code may have changed.

use flowglass_ir::Point;

use crate::finding::Code;
use crate::paths::domain::{
    Action, Context, Domain, EntryId, EntryKind, Holding, Kill, Lock, Path, TermId,
};
use crate::paths::executor::{Event, EventKind};
use crate::paths::report::names::{self, quoted};
use crate::paths::report::{Candidate, Check, Evidence, Family, Fault, OncePer, Scene, Wording};
use crate::suppression::Suppression;

pub static CHECK: Check = Check {
    code: Code::LockImbalance,
    explanation: EXPLANATION,
    watches: &[EventKind::Lock, EventKind::Hold],
    inspect,
    corroborate: Some(corroborate),
    family: Family::Omission,
    once_per: OncePer::Use,
    bad_value: None,
    message,
    last_note: |action| {
        if action == Action::Lose {
            "returns here, with the lock held"
        } else {
            "this call follows"
        }
    },
};

const EXPLANATION: &str = "A lock is left held on one return and released on the others, is taken twice, or is released while it is not held.

```c
#include <pthread.h>
struct account { pthread_mutex_t guard; int balance; };
int withdraw(struct account *account, int sum)
{
    pthread_mutex_lock(&account->guard);
    if (sum > account->balance)
        return -1; // lock-imbalance
    account->balance -= sum;
    pthread_mutex_unlock(&account->guard);
    return 0;
}
```

A function that only locks, or only unlocks, is a wrapper, and so is one that keeps the lock when it succeeds. Their callers
are checked instead. Name your own pairs of functions under `locks` in `flowglass.toml`.";

/// The values of [`Fault::detail`] for a lock that is taken or released.
const TAKEN_TWICE: (i128, i128) = (1, 0);
const UNHELD: (i128, i128) = (2, 0);
const NEVER_TAKEN: (i128, i128) = (3, 0);

fn inspect(scene: &Scene, event: Event) -> Option<Fault> {
    let fault = |address: TermId, cause, detail| Fault {
        subject: Some((address, None)),
        detail,
        ..Fault::new(address.into(), cause)
    };
    let excuse = scene.usage.is_uncertain.then_some(Suppression::CalleeOutcome);
    let fault = match event {
        Event::Hold { lock } => {
            // Unknown code that gets the lock's object, on this way alone, may be what releases it.
            let is_last_chance = |at: Point| {
                scene.cx.trace.history(scene.path.last_entry).all(|id| {
                    let entry = scene.cx.trace[id];
                    !matches!(entry.kind, EntryKind::Branch { .. })
                        || scene.cx.info.position(entry.point) < scene.cx.info.position(at)
                })
            };
            (!lock.exposed_at.is_some_and(is_last_chance))
                .then(|| fault(lock.address, lock.since, result_of(scene.cx, scene.path)))?
        }
        Event::Lock { before: Some(lock), to, .. } if !lock.is_stale => match (lock.now, to) {
            (Holding::Held, Holding::Held | Holding::Shared) | (Holding::Shared, Holding::Held) => {
                fault(lock.address, lock.since, TAKEN_TWICE)
            }
            (Holding::Released, Holding::Released) => fault(lock.address, lock.since, UNHELD),
            _ => return None,
        },
        Event::Lock { address, before: None, to: Holding::Released } => Fault {
            subject: Some((address.term, Some(Lock::TAKING))),
            ..fault(address.term, EntryId::START, NEVER_TAKEN)
        },
        _ => return None,
    };
    Some(Fault { excuse: excuse.filter(|_| fault.detail != NEVER_TAKEN), ..fault })
}

/// The least and greatest result that a path returns.
fn result_of(cx: &Context, path: &Path) -> (i128, i128) {
    let values = match path.cells[path.cells_of(TermId::RESULT)] {
        [cell] if !cell.value.term.is_fill() => path.condition.range(&cx.terms, cell.value.term),
        _ => Domain::Unbounded.all(),
    };
    (values.min(), values.max())
}

fn corroborate(evidence: &Evidence, candidate: &Candidate) -> bool {
    let (cx, Fault { value, detail, .. }) = (evidence.cx, candidate.fault);
    if candidate.usage.action != Action::Lose {
        // The caller holds it, unless another way here takes it first.
        let takes =
            cx.kills.iter().filter(|it| (it.root, it.extent) == (value.term, Some(Lock::TAKING)));
        let mut earlier =
            takes.filter(|it| cx.info.position(it.point) < cx.info.position(candidate.point));
        let is_optional = |kill: &Kill| !cx.info.dominates(kill.point.block, candidate.point.block);
        return detail != NEVER_TAKEN
            || !evidence.must_fail
                && !cx.has_forgotten_locks
                && candidate.usage.site.is_none()
                && earlier.clone().next().is_some()
                && earlier.all(is_optional);
    }
    let is_failure = |(low, high): (i128, i128)| {
        high < 0 || (low, high) == (0, 0) && cx.function.result.is_pointer()
    };
    let is_released = |lock: &Lock| {
        lock.address == value.term && lock.first.is_held() && lock.now == Holding::Released
    };
    let mut released = evidence.exits.iter().filter(|exit| exit.locks.iter().any(is_released));
    released.any(|exit| {
        let other = result_of(cx, exit);
        let are_alike = detail.0 <= other.1 && other.0 <= detail.1;
        are_alike || is_failure(detail) && !is_failure(other)
    })
}

fn message(it: &Wording) -> String {
    let lock = it.usage.expr.filter(|_| !it.usage.is_indirect).and_then(|expr| {
        names::of_pointee(it.function, expr).or(names::of_expr(it.function, expr))
    });
    let lock = quoted(lock, "a lock");
    match it.candidate.fault.detail {
        _ if it.usage.action == Action::Lose => format!(
            "the lock that {} took is still held here, though other returns release it",
            it.causing_callee()
        ),
        TAKEN_TWICE => format!("{} takes {lock}, which {} already held", it.callee(), it.verb()),
        _ => format!("{} releases {lock}, which {} not held", it.callee(), it.verb())
            .replace("may be not", "may not be"),
    }
}
