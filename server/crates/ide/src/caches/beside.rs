//! Two pieces of work at once, for a user who is waiting.

use std::panic::resume_unwind;
use std::thread;

/// For a function of fewer expressions, waking a thread costs more than it saves.
pub(crate) const WORTH_A_THREAD: usize = 200;
/// Address space only. Expressions may nest as deep as the IR allows.
const STACK_BYTES: usize = 64 << 20;

/// Runs `there` on a thread of its own: in the pool it could queue behind another file.
pub(crate) fn beside<A, B: Send>(here: impl FnOnce() -> A, there: impl Fn() -> B + Sync) -> (A, B) {
    thread::scope(|scope| {
        let other = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, &there);
        let ours = here();
        match other {
            Ok(other) => (ours, other.join().unwrap_or_else(|panic| resume_unwind(panic))),
            Err(_) => (ours, there()),
        }
    })
}
