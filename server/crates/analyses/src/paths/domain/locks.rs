//! The locks that a path has taken or released.

use flowglass_ir::Point;
use serde::{Deserialize, Serialize};

use super::{Context, EntryId, Extent, Path, Term, TermId};

/// A path follows no more than this many.
const MOST_LOCKS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Holding {
    Held,
    /// Held in a way that allows taking it again.
    Shared,
    Released,
    Unknown,
}

#[derive(Clone, Copy, Debug)]
pub struct Lock {
    pub address: TermId,
    /// A hash of the expression that named it, whose value may since have been forgotten.
    pub spelling: u64,
    /// What the function first did with it.
    pub first: Holding,
    pub now: Holding,
    pub since: EntryId,
    /// Unknown code has run since, which may have changed it.
    pub is_stale: bool,
    /// The last call that gave its object to unknown code.
    pub exposed_at: Option<Point>,
}

impl Holding {
    pub fn is_held(self) -> bool {
        matches!(self, Self::Held | Self::Shared)
    }
}

impl Lock {
    /// The extent of the kill that taking a lock makes. Releasing it makes one with no extent.
    pub const TAKING: Extent = (i32::MIN, i32::MIN + 1);

    /// Whether the path leaves it as it found it.
    pub fn is_balanced(&self) -> bool {
        self.now != Holding::Unknown && self.first.is_held() != self.now.is_held()
    }
}

impl Path {
    pub fn unbalanced_locks(&self) -> impl Iterator<Item = (TermId, Holding)> {
        self.locks.iter().filter(|lock| !lock.is_balanced()).map(|lock| (lock.address, lock.now))
    }

    /// Makes its locks stand for another path's too.
    pub(super) fn merge_locks(&mut self, other: &Self) {
        for &theirs in &other.locks {
            if self.locks.len() < MOST_LOCKS
                && self.locks.iter().all(|ours| ours.address != theirs.address)
            {
                let now = if theirs.is_balanced() { theirs.now } else { Holding::Unknown };
                self.locks.push(Lock { now, is_stale: true, ..theirs });
            }
        }
        for ours in &mut self.locks {
            match other.locks.iter().find(|theirs| theirs.address == ours.address) {
                Some(theirs) if (theirs.first, theirs.now) == (ours.first, ours.now) => {
                    ours.is_stale |= theirs.is_stale;
                    ours.exposed_at = ours.exposed_at.or(theirs.exposed_at);
                }
                theirs if ours.is_balanced() && theirs.is_none_or(Lock::is_balanced) => {
                    ours.is_stale = true
                }
                _ => ours.now = Holding::Unknown,
            }
        }
    }
}

impl Context<'_> {
    /// The position of the lock at an address, or else of a held one that was spelt alike.
    pub fn find_lock(
        &self,
        path: &Path,
        address: TermId,
        spelling: u64,
        to: Holding,
    ) -> Option<usize> {
        let exact = path.locks.iter().position(|lock| lock.address == address);
        let is_alike = |lock: &Lock| {
            to == Holding::Released && lock.now.is_held() && lock.spelling == spelling
        };
        exact.or_else(|| path.locks.iter().position(is_alike))
    }

    pub fn set_lock(
        &mut self,
        path: &mut Path,
        address: TermId,
        spelling: u64,
        now: Holding,
        since: EntryId,
    ) {
        let lock =
            Lock { address, spelling, first: now, now, since, is_stale: false, exposed_at: None };
        if let Some(at) = self.find_lock(path, address, spelling, now) {
            let Lock { address, first, .. } = path.locks[at];
            path.locks[at] = Lock { address, first, ..lock };
            return;
        }
        // One that is not held here may be another name for one that is. Both are then forgotten.
        let count = path.locks.len();
        path.locks.retain(|it| {
            now.is_held() || !it.now.is_held() || self.are_other_locks(it.address, address)
        });
        self.has_forgotten_locks |= path.locks.len() < count || count == MOST_LOCKS;
        if path.locks.len() < count {
            return;
        }
        if path.locks.len() == MOST_LOCKS {
            path.locks.remove(path.locks.iter().position(Lock::is_balanced).unwrap_or(0));
        }
        path.locks.push(lock);
    }

    fn are_other_locks(&self, a: TermId, b: TermId) -> bool {
        let ((x, x_index, _), (y, y_index, _)) = (self.terms.parts(a), self.terms.parts(b));
        let is_named = |root| matches!(self.terms[root], Term::Static(_) | Term::Frame(_));
        if x == y { x_index == y_index } else { is_named(x) && is_named(y) }
    }
}
