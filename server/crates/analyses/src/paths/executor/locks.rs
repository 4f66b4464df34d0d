//! Taking and releasing locks, directly or in a callee.

use std::hash::{Hash, Hasher};

use flowglass_ir::{ExprKind, Node, PlaceKind};
use rustc_hash::FxHasher;

use super::{CallSite, Event, Executor};
use crate::paths::domain::{Action, EntryKind, Holding, Lock, Path, TermId, Traced, Use};

impl Executor<'_, '_> {
    /// Raises `first`, if there is one, and leaves the lock as `now`.
    pub(super) fn lock(
        &mut self,
        path: &mut Path,
        address: Traced,
        first: Option<Holding>,
        now: Holding,
        usage: Use,
    ) {
        let spelling = self.spelling(usage, address.term);
        let to = first.unwrap_or(now);
        let before = self.cx.find_lock(path, address.term, spelling, to).map(|at| path.locks[at]);
        let is_faulty =
            first.is_some() && self.raise(path, Event::Lock { address, before, to }, usage);
        let since = self.cx.record(path, EntryKind::Locked(usage.site, now));
        match now {
            Holding::Released => self.cx.kill(address.term, None),
            _ if now.is_held() && before.is_none_or(|it| it.first.is_held()) => {
                self.cx.kill(address.term, Some(Lock::TAKING))
            }
            _ => {}
        }
        // A callee that takes and releases a lock leaves it as it was: it may be recursive.
        let is_balanced = to.is_held() != now.is_held() && now != Holding::Unknown;
        match before {
            Some(before) if is_balanced && before.now.is_held() == to.is_held() => return,
            None if is_balanced => self.cx.set_lock(path, address.term, spelling, to, since),
            _ => {}
        }
        let is_repeated =
            before.is_some_and(|it| it.now.is_held() && now.is_held() && !is_balanced);
        let now = if is_repeated || is_faulty && before.is_some() { Holding::Unknown } else { now };
        self.cx.set_lock(path, address.term, spelling, now, since);
    }

    /// The same for `&s->owner->lock` each time, whatever became of `s->owner`.
    fn spelling(&self, usage: Use, address: TermId) -> u64 {
        let (function, mut hasher) = (self.cx.function, FxHasher::default());
        self.cx.terms.parts(address).2.hash(&mut hasher);
        let Some(expr) = usage.expr else { return hasher.finish() };
        function.walk(Node::Expr(expr), &mut |node| match node {
            Node::Place(place) => match function[place].kind {
                PlaceKind::Var(var) => var.hash(&mut hasher),
                PlaceKind::Field { index, .. } => index.hash(&mut hasher),
                _ => {}
            },
            Node::Expr(expr) => {
                if let ExprKind::Int(value) = function[expr].kind {
                    value.hash(&mut hasher);
                }
            }
        });
        hasher.finish()
    }

    /// Code that we cannot see may release a lock, and one that is given its object may be meant to.
    pub(super) fn expose_locks(&mut self, path: &mut Path, call: &CallSite) {
        for lock in &mut path.locks {
            let root = self.cx.terms.root(lock.address);
            lock.is_stale = true;
            if call.values.iter().any(|value| self.cx.terms.root(value.term) == root) {
                lock.exposed_at = Some(self.cx.point);
            }
        }
    }

    pub(super) fn leave_locks(&mut self, path: &mut Path) {
        for at in 0..path.locks.len() {
            let lock = path.locks[at];
            if lock.first.is_held() && lock.now.is_held() {
                let usage = Use::at(self.cx.function.anchor(self.cx.point), Action::Lose);
                self.raise(path, Event::Hold { lock }, usage);
            }
        }
    }
}
