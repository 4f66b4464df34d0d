//! Runs a loop exactly for a few rounds, and then widens the cells that a round changes.

use std::rc::Rc;

use flowglass_ir::BlockId;
use smallvec::SmallVec;

use super::Explorer;
use super::path::{Lap, Path};
use super::ranges::Ranges;
use super::term::{Doubt, Source, Term, TermId};
use super::trail::EventKind;

/// A path remembers no more of the loops around it.
const DEEPEST_NEST: usize = 12;

impl Explorer<'_> {
    /// Notes that paths go along an edge, which may leave, enter or repeat a loop.
    pub fn arrive(&mut self, paths: &mut Vec<Rc<Path>>, from: BlockId, to: BlockId) {
        let repeats = self.cfg.is_back_edge(from, to);
        if repeats {
            paths.iter().for_each(|path| self.suspects.confirm(path));
            if self.visits[to.index()] >= self.most_visits() {
                // One that has not been widened yet may have no other way out of the loop.

                paths.retain(|path| path.laps.iter().any(|lap| lap.head == to && lap.widened == 0));
            }
        }
        let stays = |lap: &Lap| self.shape.is_in_loop(lap.head, to) && (lap.head != to || repeats);
        for path in paths.iter_mut().filter(|path| !path.laps.iter().all(stays)) {
            Rc::make_mut(path).laps.retain(|lap| stays(lap));
        }
    }

    /// How often a loop's head may run, over all entries to the loop.
    fn most_visits(&self) -> u32 {
        if self.budget().limits().paths > 1 { 256 } else { 9 }
    }

    /// Starts another round for each path at a loop's head, unless it can learn nothing more.
    pub fn go_round(&mut self, paths: &mut Vec<Rc<Path>>, head: BlockId) {
        let limits = self.budget().limits();
        paths.retain_mut(|path| {
            let path = Rc::make_mut(path);
            self.tidy(path, self.shape.position(head.start()));
            let (mut straight, mut forked, mut widened) = (0, 0, 0);
            if path.laps.last().is_some_and(|lap| lap.head == head)
                && let Some(lap) = path.laps.pop()
            {
                (straight, forked, widened) = (lap.straight, lap.forked, lap.widened);
                let may_unroll = widened == 0;
                if path.same_memory(&lap.before) {
                    return false;
                } else if may_unroll
                    && path.forks == lap.before.forks
                    && straight < limits.straight_rounds
                {
                    straight += 1;
                } else if may_unroll && forked < limits.forked_rounds {
                    forked += 1;
                } else if widened < limits.widened_rounds
                    && (self.widen(path, &lap.before) || widened == 0)
                {
                    widened += 1;
                    (path.doubt, path.forks) = (Doubt::Baseless, path.forks + 1);
                } else {
                    return false;
                }
                self.record(path, EventKind::Lap { head, widened: widened > 0 });
            }
            let laps = std::mem::take(&mut path.laps);
            let before = Rc::new(path.clone());
            path.laps = laps;
            if path.laps.len() == DEEPEST_NEST {
                path.laps.remove(0);
            }
            path.laps.push(Lap { head, straight, forked, widened, before });
            true
        });
    }

    /// Replaces the values that differ from the last round's. False if those were already vague.
    fn widen(&mut self, path: &mut Path, before: &Path) -> bool {
        let mut lost = SmallVec::new();
        let mut learnt = path.objects.iter().any(|object| {
            self.terms.traits(object.root).is_input
                && before.status(object.root) != Some(object.status)
        });
        for old in &before.cells {
            let now = path.overlapping(old.root, old.index, (old.start, old.end));
            let kept = path.cells[now.clone()].first().filter(|new| new.same_place(old)).copied();
            if kept.is_some_and(|new| new.value.term == old.value.term) {
                continue;
            }
            learnt |= old.index == TermId::ZERO
                && self.is_definite(old.root)
                && self.is_definite(old.value.term);
            let Some(new) =
                kept.filter(|new| !new.value.term.is_fill() && !old.value.term.is_fill())
            else {
                continue;
            };
            let (term, symbol) = self.blur(&new, old.value.term, &mut lost);
            if let Some(symbol) = symbol {
                let values = self.extrapolate(path, old.value.term, before, new.value.term);
                path.facts.assume(&mut self.terms, symbol, &values);
            }
            path.cells[now.start].value = term.into();
        }
        let is_new_write = |cell: &super::path::Cell| {
            self.is_foreign(cell.root)
                && cell.index == TermId::ZERO
                && !before.cells[before.overlapping(cell.root, cell.index, (cell.start, cell.end))]
                    .iter()
                    .any(|old| old.covers((cell.start, cell.end)))
        };
        learnt |= path.cells.iter().any(is_new_write);
        lost.into_iter().for_each(|term| self.escape(path, term));
        learnt
    }

    /// Whether a value is more than a symbol that could as well be any other.
    fn is_definite(&self, term: TermId) -> bool {
        let is_vague = |leaf| matches!(self.terms[leaf], Term::Symbol { source, .. } if source != Source::Heap);
        term != TermId::FORGOTTEN && !self.terms.any_leaf(term, &mut |leaf| is_vague(leaf))
    }

    /// The values of later rounds, if the change between the last two goes on.
    fn extrapolate(&self, path: &Path, old: TermId, before: &Path, new: TermId) -> Ranges {
        let (was, is) = (before.facts.range(&self.terms, old), path.facts.range(&self.terms, new));
        let domain = self.terms.traits(new).domain;
        let ((old_base, old_shift), (new_base, new_shift)) =
            (self.terms.linear(old), self.terms.linear(new));
        if domain.holds_addresses() && !is.contains(domain.null()) {
            Ranges::all_but(domain.null())
        } else if old_base == new_base && old_shift > new_shift {
            Ranges::at_most(is.max())
        } else if old_base == new_base && new != TermId::ANY_NULL {
            Ranges::at_least(is.min())
        } else if was.min() >= 0 && is.min() >= 0 {
            Ranges::at_least(is.min().min(1))
        } else {
            super::term::Domain::Unbounded.all()
        }
    }
}
