//! Picks out of a suspect's path the choices that it rests on, and how doubtful each is.
//!
//! A maker is a choice that makes the value bad, or that passes by a place where another path puts
//! it right. A guard is a later choice that the use depends on.

use flowglass_ir::{BinaryOp, BlockId, Point};
use rustc_hash::FxHashMap;

use super::Explorer;
use super::evidence::Retraced;
use super::suspect::{Action, Cure, Suspect};
use super::term::{Doubt, Term, TermId};
use super::trail::{EventId, EventKind};

/// More makers convince nobody, and more guards change nothing.
const MOST_PREMISES: usize = 12;

/// The choices on a suspect's path that bear on it, each with its doubt, in order.
#[derive(Default)]
pub struct Premises {
    pub makers: Vec<(EventId, Doubt)>,
    pub guards: Vec<(EventId, Doubt)>,
    /// What told the makers apart from other paths may have been forgotten before a guard.
    pub is_blurred: bool,
}

impl Premises {
    fn add_maker(&mut self, id: EventId, doubt: Doubt) {
        // What encloses the first maker cannot keep it from the use.
        if self.makers.is_empty() {
            self.guards.clear();
        }
        self.makers.push((id, doubt));
    }
}

impl Explorer<'_> {
    /// Where other paths overwrite what holds the bad value, or hand on the block.
    pub fn cures_for(&self, suspect: &Suspect, cures: &FxHashMap<TermId, Vec<Cure>>) -> Vec<Point> {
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

    pub fn premises(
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
                    premises.add_maker(id, doubt);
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
                    let ends_search =
                        self.shape.is_loop_test(block) && self.has_maker_inside(&premises, block);
                    let is_maker = is_maker && !ends_search;
                    let known = if is_maker { &premises.makers } else { &premises.guards };
                    if !is_maker && !is_guard || known.len() == MOST_PREMISES {
                        continue;
                    }
                    let Some(doubt) = self.doubt_of_branch(id, &premises, history) else {
                        continue;
                    };
                    if is_maker {
                        premises.is_blurred |= merged && forked;
                        let doubt = if merged
                            && doubt == Doubt::Opaque
                            && premises
                                .makers
                                .first()
                                .is_some_and(|first| self.trail[first.0].point != event.point)
                        {
                            Doubt::Baseless
                        } else {
                            doubt
                        };
                        premises.add_maker(id, doubt);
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

    /// Whether the body of a loop makes a choice that leaves the value bad.
    pub fn has_maker_inside(&self, premises: &Premises, head: BlockId) -> bool {
        premises.makers.iter().any(|&(id, doubt)| {
            doubt < Doubt::Baseless
                && self.shape.is_in_loop(head, self.trail[id].point.block)
                && !self.is_loop_test(id)
        })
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
