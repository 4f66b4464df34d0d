//! Flow- and context-sensitive points-to analysis (FCPA), and the same for strongly live pointers
//! alone (LFCPA). Source: Khedker's lecture, with the value contexts of Padhye and Khedker.
//!
//! Andersen's solution comes first. It fixes the cells and bounds every set, so a state lists only
//! the pointers of which it knows more than that. Forgetting a pointer is therefore always sound:
//! a callee is not told of cells that it cannot touch, and LFCPA drops those that are dead.
//!
//! Blind spots: conditions are ignored. An array summary, a heap object and a local of a recursive
//! function are only updated weakly. Liveness is found once, through Andersen's pointees, where
//! Khedker alternates the two analyses; that keeps a few more pointers live and changes no set.

mod contexts;
mod effects;
mod liveness;
mod state;
mod transfer;
mod watch;

pub use contexts::{MAX_CONTEXTS, MAX_CONTEXTS_PER_FUNCTION};
pub(super) use contexts::{Outcome, Solution, solve};
pub(super) use watch::watch;
