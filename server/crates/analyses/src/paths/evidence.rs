//! Decides which suspects to report, by what their paths had to assume.
//!
//! A fault needs two things: the choices that make a value bad (its *makers*), and those that then
//! lead to its use (its *guards*). The usual false alarm combines a maker and a guard that some
//! invariant keeps apart. So a suspect is reported if every path to the use is faulty, or if the
//! use follows from one maker without a guard, or if makers and guards are plainly independent.

use flowglass_ir::{ExprKind, Point};
use rustc_hash::FxHashMap;

use super::Explorer;
use super::premises::Premises;
use super::suspect::{Action, Cure, Suspect};
use super::term::{Doubt, TermId};
use super::trail::{EventId, EventKind};
use crate::finding::{Code, Finding};

/// How far back a path is read.
const LONGEST_HISTORY: usize = 1024;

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
        let premises = self.premises(suspect, cause, &history, &cures);
        // A widened path may leave its loop before the round that would have put things right,
        // unless it is the data that decide in each round.
        let is_premature = history.iter().any(|step| match self.trail[step.id].kind {
            EventKind::Lap { head, widened: true } if step.id > cause => {
                cures.iter().any(|cure| self.shape.is_in_loop(head, cure.block))
                    && !self.has_maker_inside(&premises, head)
            }
            _ => false,
        });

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
                let mut opaque =
                    all.iter().filter(|maker| maker.1 > Doubt::Free).map(|maker| maker.0);
                let first = opaque.clone().next().unwrap_or_default();
                opaque.all(|maker| {
                    (maker == first
                        || suspect.check.code != Code::NullDereference
                            && self.are_both_possible(first, maker))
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

    /// False if the second test may be the first again, on state that was forgotten in between.
    fn are_both_possible(&self, a: EventId, b: EventId) -> bool {
        let (a, b) = (self.trail[a], self.trail[b]);
        match (a.kind, b.kind) {
            (EventKind::Branch { condition: x, .. }, EventKind::Branch { condition: y, .. }) => {
                let is_chain =
                    self.shape.progress(b.point.block) < self.shape.rejoin(a.point.block);
                let are_inputs = self.terms.traits(x).is_input && self.terms.traits(y).is_input;
                a.point == b.point || is_chain || are_inputs || self.are_related(x, y)
            }
            _ => false,
        }
    }

    fn is_branch(&self, id: EventId) -> bool {
        matches!(self.trail[id].kind, EventKind::Branch { .. })
    }

    pub fn is_loop_test(&self, id: EventId) -> bool {
        self.is_branch(id) && self.shape.is_loop_test(self.trail[id].point.block)
    }

    /// The test in this function that shows a symbolic value to be zero.
    fn deciding_test(&self, history: &[Retraced], term: TermId) -> Option<EventId> {
        let is_pointer = matches!(self.terms.traits(term).domain, super::term::Domain::Pointer(_));
        let tests = history.iter().rev().filter_map(|step| match self.trail[step.id].kind {
            EventKind::Branch { condition, forked, .. } => {
                let is_about = match is_pointer {
                    true => {
                        self.terms.as_test(condition).0 == term && !self.compares_variables(step.id)
                    }
                    false => self.are_related(condition, term),
                };
                is_about.then_some((step.id, forked))
            }
            _ => None,
        });
        tests.min_by_key(|&(_, forked)| !forked).map(|(id, _)| id)
    }

    /// To compare a pointer with another that happens to be null is not to ask whether it is null.
    fn compares_variables(&self, branch: EventId) -> bool {
        let function = self.function;
        let is_load =
            |expr| matches!(function[function.without_casts(expr)].kind, ExprKind::Load(_));
        let condition = function[self.trail[branch].point.block].terminator.kind.operand();
        condition.is_some_and(|it| matches!(function[it].kind, ExprKind::Compare(_, a, b) if is_load(a) && is_load(b)))
    }

    pub fn are_related(&self, a: TermId, b: TermId) -> bool {
        self.terms.any_leaf(a, &mut |x| self.terms.any_leaf(b, &mut |y| x == y))
    }
}
