//! Decides which suspects to report, by what their paths had to assume.
//!
//! A fault needs two things: the choices that make a value bad (its *makers*), and those that then
//! lead to its use (its *guards*). The usual false alarm combines a maker and a guard that some
//! invariant keeps apart. So a suspect is reported if every path to the use is faulty, or if the
//! use follows from one maker without a guard, or if makers and guards are plainly independent.

use flowglass_ir::{BinaryOp, BlockId, Point};
use rustc_hash::FxHashMap;

use super::Explorer;
use super::suspect::{Action, Cure, Suspect};
use super::term::{Doubt, Term, TermId};
use super::trail::{EventId, EventKind};
use crate::finding::{Code, Finding};

/// How far back a path is read.
const LONGEST_HISTORY: usize = 1024;
/// More makers convince nobody, and more guards change nothing.
const MOST_PREMISES: usize = 12;

/// An event, seen from a later point on its path.
#[derive(Clone, Copy)]
pub struct Retraced {
    pub id: EventId,
    /// It is a branch whose ways have not met again, so the later point depends on it.
    pub is_open: bool,
}

/// A suspect that stands, with the choices that matter to it.
pub struct Case<'a> {
    pub suspect: &'a Suspect,
    pub cause: EventId,
    pub choices: Vec<EventId>,
}

/// The choices on a suspect's path that bear on it, each with its doubt, in order.
#[derive(Default)]
struct Premises {
    makers: Vec<(EventId, Doubt)>,
    guards: Vec<(EventId, Doubt)>,
    /// What told the makers apart from other paths may have been forgotten before a guard.
    is_blurred: bool,
}

impl Explorer<'_> {
    pub fn retrace(&self, last: EventId, point: Point) -> impl Iterator<Item = Retraced> {
        let mut farthest = self.shape.progress(point.block);
        self.trail.history(last).take(LONGEST_HISTORY).map(move |id| {
            let event = &self.trail[id];
            let is_branch = matches!(event.kind, EventKind::Branch { .. });
            let is_open = is_branch && farthest < self.shape.rejoin(event.point.block);
            farthest = farthest.max(match event.kind {
                EventKind::Lap { head, .. } => self.shape.progress_after_loop(head),
                _ => self.shape.progress(event.point.block),
            });
            Retraced { id, is_open }
        })
    }

    pub fn findings(&self) -> Vec<Finding> {
        let mut cures: FxHashMap<TermId, Vec<Cure>> = FxHashMap::default();
        if !self.suspects.list.is_empty() {
            self.suspects
                .cures
                .iter()
                .for_each(|&cure| cures.entry(cure.root).or_default().push(cure));
        }
        let confirmed = self.suspects.list.iter().filter(|suspect| suspect.is_confirmed);
        let mut cases: Vec<_> =
            confirmed.filter_map(|suspect| self.weigh(suspect, &cures)).collect();
        cases.sort_by_key(|case| (self.shape.position(case.suspect.point), case.choices.len()));
        let mut reported: Vec<&Case> = Vec::new();
        for case in &cases {
            if !reported.iter().any(|earlier| self.is_repeat(earlier, case)) {
                reported.push(case);
            }
        }
        reported.into_iter().map(|case| self.describe(case)).collect()
    }

    /// One cause gives one finding, and so does one use. Each way out that leaks is its own cause.
    fn is_repeat(&self, a: &Case, b: &Case) -> bool {
        let (x, y) = (a.suspect, b.suspect);
        let (first, second) = (&self.trail[a.cause], &self.trail[b.cause]);
        let same_cause = a.cause != EventId::START
            && first.point == second.point
            && match (first.kind, second.kind) {
                (EventKind::Declared(u), EventKind::Declared(v)) => u == v,
                _ => true,
            };
        let same_use = (x.check.code, x.usage.anchor) == (y.check.code, y.usage.anchor);
        match x.usage.action == Action::Lose || y.usage.action == Action::Lose {
            true => same_use,
            false if x.check.code == Code::DanglingPointer && x.value.term == y.value.term => true,
            false => {
                same_use || same_cause && x.check.value == y.check.value && x.subject == y.subject
            }
        }
    }

    fn weigh<'s>(
        &self,
        suspect: &'s Suspect,
        cures: &FxHashMap<TermId, Vec<Cure>>,
    ) -> Option<Case<'s>> {
        let mut history: Vec<_> = self.retrace(suspect.last_event, suspect.point).collect();
        history.reverse();
        let cause = suspect.cause.or_else(|| self.deciding_test(&history, suspect.value.term))?;
        let cures = self.cures_for(suspect, cures);
        // A widened path may leave its loop before the round that would have put things right.
        let is_premature = history.iter().any(|step| match self.trail[step.id].kind {
            EventKind::Lap { head, widened: true } if step.id > cause => {
                cures.iter().any(|cure| self.shape.is_in_loop(head, cure.block))
            }
            _ => false,
        });
        let premises = self.premises(suspect, cause, &history, &cures);
        let choices =
            premises.makers.iter().chain(&premises.guards).map(|premise| premise.0).collect();
        let is_whole = history.len() < LONGEST_HISTORY || history[0].id < cause;
        let stands = !is_premature
            && (self.suspects.is_doomed(suspect)
                || is_whole && self.is_convincing(suspect, cause, &premises));
        stands.then_some(Case { suspect, cause, choices })
    }

    fn is_convincing(&self, suspect: &Suspect, cause: EventId, premises: &Premises) -> bool {
        let worst =
            |premises: &[(EventId, Doubt)]| premises.iter().map(|p| p.1).max().unwrap_or_default();
        let (makers, guards) = (worst(&premises.makers), worst(&premises.guards));
        if makers > Doubt::Opaque || guards > Doubt::Unlikely {
            return false;
        }
        match (&premises.makers[..], &premises.guards[..]) {
            ([], _) => suspect.usage.action == Action::Lose || guards <= Doubt::Free,
            (all, []) => {
                // Two tests of state may be each other's complement, unless they are of one thing.
                let mut opaque =
                    all.iter().filter(|maker| maker.1 > Doubt::Free).map(|maker| maker.0);
                let first = opaque.clone().next().unwrap_or_default();
                opaque.all(|maker| {
                    (maker == first
                        || suspect.check.code != Code::NullDereference
                            && self.test_alike(first, maker))
                        && self.is_plausible(maker, suspect, cause)
                })
            }
            (all, _)
                if premises.is_blurred || all.iter().any(|maker| self.is_loop_test(maker.0)) =>
            {
                false
            }
            // What an outside caller chooses is not tied to the state that it finds.
            ([(maker, _)], [_] | [_, _]) if self.is_public() && self.is_branch(*maker) => {
                makers.min(guards) <= Doubt::Free && guards <= Doubt::Opaque
            }
            _ => makers.max(guards) <= Doubt::Free,
        }
    }

    /// Whether a maker that depends on state can be believed by itself.
    fn is_plausible(&self, maker: EventId, suspect: &Suspect, cause: EventId) -> bool {
        let code = suspect.check.code;
        match self.trail[maker].kind {
            EventKind::Outcome { signalled, is_open_ended, .. } => match code {
                Code::Uninitialized | Code::MemoryLeak => signalled,
                Code::NullDereference | Code::DivisionByZero => {
                    signalled && is_open_ended && self.trail[cause].site().is_some()
                }
                _ => false,
            },
            _ => !self.is_loop_test(maker) || self.is_public() && code != Code::NullDereference,
        }
    }

    fn test_alike(&self, a: EventId, b: EventId) -> bool {
        let (a, b) = (self.trail[a], self.trail[b]);
        match (a.kind, b.kind) {
            (EventKind::Branch { condition: x, .. }, EventKind::Branch { condition: y, .. }) => {
                a.point == b.point || self.are_related(x, y)
            }
            _ => false,
        }
    }

    fn is_branch(&self, id: EventId) -> bool {
        matches!(self.trail[id].kind, EventKind::Branch { .. })
    }

    fn is_loop_test(&self, id: EventId) -> bool {
        self.is_branch(id) && self.shape.is_loop_test(self.trail[id].point.block)
    }

    /// The test in this function that shows a symbolic value to be zero.
    fn deciding_test(&self, history: &[Retraced], term: TermId) -> Option<EventId> {
        let is_pointer = matches!(self.terms.traits(term).domain, super::term::Domain::Pointer(_));
        let tests = history.iter().rev().filter_map(|step| match self.trail[step.id].kind {
            EventKind::Branch { condition, forked, .. } => {
                let is_about = match is_pointer {
                    true => self.terms.as_test(condition).0 == term,
                    false => self.are_related(condition, term),
                };
                is_about.then_some((step.id, forked))
            }
            _ => None,
        });
        tests.min_by_key(|&(_, forked)| !forked).map(|(id, _)| id)
    }

    fn are_related(&self, a: TermId, b: TermId) -> bool {
        self.terms.any_leaf(a, &mut |x| self.terms.any_leaf(b, &mut |y| x == y))
    }

    /// Where other paths overwrite what holds the bad value, or hand on the block.
    fn cures_for(&self, suspect: &Suspect, cures: &FxHashMap<TermId, Vec<Cure>>) -> Vec<Point> {
        let mut subjects = Vec::from_iter(suspect.subject);
        let at = |root, offset: i32| (root, Some((offset, offset.saturating_add(1))));
        let mut own = vec![suspect.point];
        if suspect.usage.action != Action::Lose {
            for id in self.trail.provenance(suspect.value.origin) {
                if let EventKind::Assigned { root, offset, .. } = self.trail[id].kind {
                    subjects.push(at(root, offset));
                    own.push(self.trail[id].point);
                }
            }
            if let Term::Input { root, offset, .. } = self.terms[suspect.value.term] {
                subjects.push(at(root, offset));
            }
            let var = suspect.usage.expr.and_then(|expr| self.loaded_var(expr));
            subjects.extend(var.map(|var| at(self.address_of(var), 0)));
        }
        let mut points = Vec::new();
        for (root, extent) in subjects {
            let applies = |cure: &&Cure| match (cure.extent, extent) {
                (Some(a), Some(b)) => a.0 < b.1 && b.0 < a.1,
                (a, b) => a == b,
            };
            points.extend(
                cures.get(&root).into_iter().flatten().filter(applies).map(|cure| cure.point),
            );
        }
        let is_call = |point: &Point| {
            matches!(
                self.function.statement(*point).map(|s| &s.kind),
                Some(flowglass_ir::StatementKind::Call { .. })
            )
        };
        points.retain(|point| !own.contains(point) || *point != suspect.point && is_call(point));
        points.sort_unstable();
        points.dedup();
        points
    }

    fn premises(
        &self,
        suspect: &Suspect,
        cause: EventId,
        history: &[Retraced],
        cures: &[Point],
    ) -> Premises {
        let (sink, source) = (suspect.point.block, self.trail[cause]);
        let is_leak = suspect.usage.action == Action::Lose;
        let enclosing: Vec<_> = self
            .retrace(cause, source.point)
            .filter(|step| step.is_open)
            .map(|step| step.id)
            .collect();
        let carriers: Vec<_> = self
            .trail
            .provenance(suspect.value.origin)
            .map(|id| self.trail[id].point.block)
            .collect();
        let mut premises = Premises::default();
        let mut merged = false;
        for &Retraced { id, is_open } in history {
            let event = self.trail[id];
            let block = event.point.block;
            match event.kind {
                EventKind::Merged => merged |= id > cause || !premises.makers.is_empty(),
                EventKind::Outcome { doubt, signalled, .. }
                    if event.step == source.step || id > cause && cures.contains(&event.point) =>
                {
                    let is_asked = self.is_tested(history, |made| {
                        made == cause && suspect.check.value.is_some()
                            || signalled && self.trail[made].step == event.step
                    });
                    // To overwrite a pointer with a result that may be null is to ask for the leak.
                    let is_asked = is_asked
                        || is_leak && signalled && doubt == Doubt::Unlikely && block == sink;
                    let doubt =
                        if is_asked && doubt < Doubt::Baseless { Doubt::Free } else { doubt };
                    premises.makers.push((id, doubt));
                }
                EventKind::Branch { edge, condition, forked, .. } => {
                    let targets = self.cfg.successors(block);
                    let taken = targets[edge as usize];
                    let leads_only_to = |to: BlockId, at: BlockId| {
                        self.shape.dominates(to, at) && !self.shape.dominates(to, sink)
                    };
                    let skips_cure = || {
                        let others = targets
                            .iter()
                            .filter(|&&to| to != taken && !self.cfg.is_back_edge(block, to));
                        others.take(16).any(|&to| {
                            cures.iter().take(32).any(|cure| leads_only_to(to, cure.block))
                        })
                    };
                    let is_maker = match id.cmp(&cause) {
                        std::cmp::Ordering::Equal => true,
                        _ if is_leak && self.is_null_test(condition, suspect.value.term) => {
                            continue;
                        }
                        std::cmp::Ordering::Less => {
                            enclosing.contains(&id) && leads_only_to(taken, source.point.block)
                        }
                        std::cmp::Ordering::Greater => {
                            !(is_leak && is_open)
                                && (skips_cure()
                                    || !is_leak
                                        && carriers.iter().any(|&at| leads_only_to(taken, at)))
                        }
                    };
                    let is_guard = is_open
                        && (id > cause || !premises.makers.is_empty())
                        && !self.shape.is_loop_test(block);
                    let known = if is_maker { &premises.makers } else { &premises.guards };
                    if !is_maker && !is_guard || known.len() == MOST_PREMISES {
                        continue;
                    }
                    let Some(doubt) = self.doubt_of_branch(id, &premises, history) else {
                        continue;
                    };
                    if is_maker {
                        premises.is_blurred |= merged && forked;
                        let doubt =
                            if merged && doubt == Doubt::Opaque && !premises.makers.is_empty() {
                                Doubt::Baseless
                            } else {
                                doubt
                            };
                        premises.makers.push((id, doubt));
                    } else {
                        premises.is_blurred |= merged;
                        premises.guards.push((id, doubt));
                    }
                }
                _ => {}
            }
        }
        premises
    }

    fn is_null_test(&self, condition: TermId, pointer: TermId) -> bool {
        self.terms.as_test(condition).0 == pointer
    }

    /// Whether the path has a test that is settled by a value from one of some events.
    fn is_tested(&self, history: &[Retraced], is_source: impl Fn(EventId) -> bool) -> bool {
        history.iter().any(|later| match self.trail[later.id].kind {
            EventKind::Branch { tested, forked: false, .. } => is_source(self.trail.source(tested)),
            _ => false,
        })
    }

    /// What a branch adds to the premises so far. Nothing if it follows from them.
    fn doubt_of_branch(
        &self,
        id: EventId,
        premises: &Premises,
        history: &[Retraced],
    ) -> Option<Doubt> {
        let event = self.trail[id];
        let EventKind::Branch { condition, tested, forked, .. } = event.kind else { return None };
        let made = self.trail[self.trail.source(tested)].step;
        let is_premise = |id: EventId| {
            premises.makers.iter().chain(&premises.guards).any(|premise| premise.0 == id)
        };
        let outcome = history.iter().find_map(|step| match self.trail[step.id].kind {
            EventKind::Outcome { doubt, .. } if self.trail[step.id].step == made => {
                Some((step.id, doubt))
            }
            _ => None,
        });
        if let Some((outcome, doubt)) = outcome {
            return match (is_premise(outcome), forked) {
                (true, true) => Some(Doubt::Baseless),
                (true, false) => None,
                (false, _) => {
                    Some(doubt.min(Doubt::Opaque).max(self.terms.traits(condition).doubt))
                }
            };
        }
        if self.terms.as_int(condition).is_some() {
            return self.doubt_of_flag(tested, id, history, is_premise);
        }
        let earlier = premises.makers.iter().filter_map(|maker| match self.trail[maker.0].kind {
            EventKind::Branch { condition, .. } => Some(condition),
            _ => None,
        });
        let related: Vec<_> = earlier.filter(|&other| self.are_related(condition, other)).collect();
        // A value that only this way here gives, such as an error code, may well tell of that way.
        let is_tied = self.terms.any_leaf(condition, &mut |leaf| match self.terms[leaf] {
            Term::Symbol { step, .. } => {
                !self.shape.dominates(self.block_of_step(step), event.point.block)
            }
            _ => false,
        });
        let doubt = self.terms.traits(condition).doubt;
        match (forked, related.is_empty()) {
            (false, false) => None,
            (true, _) if is_tied && !premises.makers.is_empty() => Some(Doubt::Baseless),
            (true, false)
                if related.iter().chain([&condition]).any(|&test| self.is_intricate(test)) =>
            {
                Some(doubt.max(Doubt::Unlikely))
            }
            _ => Some(doubt),
        }
    }

    /// A constant is as doubtful as the choices that let it be the one that is tested.
    fn doubt_of_flag(
        &self,
        set: EventId,
        test: EventId,
        history: &[Retraced],
        is_premise: impl Fn(EventId) -> bool,
    ) -> Option<Doubt> {
        if set == EventId::START {
            return None;
        }
        let enclosing: Vec<_> = self
            .retrace(set, self.trail[set].point)
            .filter(|step| step.is_open)
            .map(|step| step.id)
            .collect();
        let still_open: Vec<_> = self
            .retrace(test, self.trail[test].point)
            .filter(|step| step.is_open)
            .map(|step| step.id)
            .collect();
        let between = history.iter().map(|step| step.id).filter(|&id| set < id && id < test);
        let choices = enclosing
            .iter()
            .copied()
            .chain(between)
            .filter(|id| !is_premise(*id) && !still_open.contains(id));
        let doubts = choices.filter_map(|id| match self.trail[id].kind {
            EventKind::Branch { condition, forked: true, .. } => {
                Some(self.terms.traits(condition).doubt)
            }
            EventKind::Outcome { doubt, .. } => Some(doubt),
            _ => None,
        });
        doubts.max().map(|doubt| doubt.min(Doubt::Opaque))
    }

    /// Whether a test does arithmetic that the facts cannot undo.
    fn is_intricate(&self, condition: TermId) -> bool {
        match self.terms[condition] {
            Term::Binary(BinaryOp::Add | BinaryOp::And, a, b, _)
                if self.terms.as_int(b).is_some() =>
            {
                matches!(self.terms[a], Term::Binary(..))
            }
            Term::Binary(..) => true,
            Term::Difference(a, b) => self.is_intricate(a) || self.is_intricate(b),
            Term::Test(a, _) | Term::Cast(a, _) => self.is_intricate(a),
            _ => false,
        }
    }
}
