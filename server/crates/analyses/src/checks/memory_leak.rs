//! `memory-leak`: the last pointer to a block that this function must free is lost.
//!
//! A block that unknown code may have kept is no leak, and neither is one lost on the way to `exit`.

use smallvec::SmallVec;

use crate::finding::Code;
use crate::paths::Explorer;
use crate::paths::names;
use crate::paths::path::{Cell, Object, Path, Status, Value};
use crate::paths::suspect::{Action, Check, Suspect, Use};
use crate::paths::term::{Term, TermId};
use crate::paths::trail::{EventId, EventKind};

static CHECK: Check = Check {
    code: Code::MemoryLeak,
    bit: 6,
    message,
    value: None,
    fault: |_| "the last pointer to it is lost here",
};

impl Explorer<'_> {
    /// Looks for blocks that the current statement has left unreachable.
    pub fn check_leaks(&mut self, path: &mut Path) {
        let owned = path.objects.iter().filter(|object| object.status == Status::Owned);
        let mut lost: SmallVec<[Object; 4]> = owned.copied().collect();
        let is_lost = |lost: &[Object], root| lost.iter().any(|block| block.root == root);
        let points_to = |cell: &Cell, root: TermId| self.terms.root(cell.value.term) == root;
        while let Some(held) = lost.iter().position(|block| {
            let mut holders = path.cells.iter().filter(|cell| points_to(cell, block.root));
            holders.any(|cell| !is_lost(&lost, cell.root) && !self.is_spent_temporary(cell.root))
        }) {
            lost.remove(held);
        }
        // A block that only another lost one holds is part of the same mistake.
        let is_inner = |block: &Object| {
            path.cells.iter().any(|cell| {
                points_to(cell, block.root) && cell.root != block.root && is_lost(&lost, cell.root)
            })
        };
        let mut outer: SmallVec<[Object; 4]> =
            lost.iter().copied().filter(|block| !is_inner(block)).collect();
        if outer.is_empty() {
            outer.extend(lost.first().copied());
        }
        for block in outer {
            if path.facts.constant(&self.terms, block.root).is_none() {
                let value = Value { term: block.root, origin: block.since };
                let usage = Use::at(self.function.anchor(self.point), Action::Lose);
                let (cause, subject) = (Some(block.since), Some((block.root, None)));
                let suspect = self.suspect(&CHECK, path, value, usage);
                path.leaks.extend(self.suspects.add(Suspect {
                    cause,
                    subject,
                    is_confirmed: false,
                    ..suspect
                }));
            }
        }
        for block in lost {
            path.clear_status(block.root);
            if !self.is_foreign(block.root) {
                self.discard(path, block.root);
            }
        }
    }

    fn is_spent_temporary(&self, root: TermId) -> bool {
        let next = self.shape.position(self.point) + 1;
        self.is_temporary(root)
            && matches!(self.terms[root], Term::Frame(var) if !self.shape.is_needed(var, next))
    }
}

fn message(explorer: &Explorer, suspect: &Suspect) -> String {
    let (function, trail) = (explorer.function, &explorer.trail);
    let allocation = suspect.cause.unwrap_or(EventId::START);
    let since = trail.history(suspect.last_event).take_while(|&id| id > allocation);
    let holders = since.filter(|&id| {
        matches!(trail[id].kind, EventKind::Assigned { .. }) && trail.source(id) == allocation
    });
    match holders.filter_map(|id| names::of_target(function, trail[id].point)).last() {
        Some(holder) => format!("the memory that `{holder}` pointed to is never freed"),
        None if explorer.is_foreign(suspect.value.term) => {
            format!(
                "the old block is never freed if {} fails",
                names::of_callee(function, trail[allocation].point)
            )
        }
        None => format!(
            "the memory from {} is never freed",
            names::of_callee(function, trail[allocation].point)
        ),
    }
}
