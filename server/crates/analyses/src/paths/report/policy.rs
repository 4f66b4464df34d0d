//! The one place that decides whether a candidate is reported, after Pulse's `should_report`.
//!
//! A fault needs two things: the choices that make a value bad (its *triggers*), and those that
//! then lead to its use (its *guards*). The usual false alarm combines a trigger and a guard that
//! some invariant keeps apart. So a candidate is reported if every path to the use is faulty, or if
//! the use follows from one trigger without a guard, or if triggers and guards are plainly
//! independent. Each [`Suppression`] has an example.

use super::relevance::RelevantCondition;
use super::{Candidate, Family, OncePer, Report, Reporter};
use crate::paths::domain::{
    Action, Context, Cost, EntryId, EntryKind, LONGEST_HISTORY, Signal, Use,
};
use crate::suppression::Suppression;

type Verdict = Result<(), Suppression>;

fn require(holds: bool, otherwise: Suppression) -> Verdict {
    if holds { Ok(()) } else { Err(otherwise) }
}

/// What the use alone says against any fault in it.
pub fn excuse(usage: Use) -> Option<Suppression> {
    usage.may_be_empty.then_some(Suppression::EmptyRange)
}

impl<'a> Reporter<'a> {
    pub(super) fn weigh(&self, candidate: &'a Candidate) -> Report<'a> {
        let cause = candidate.fault.cause.unwrap_or_default();
        let mut report = Report { candidate, cause, choices: Vec::new(), withheld: None };
        report.withheld = self.should_report(&mut report).err();
        report
    }

    /// Fills in the report's cause and choices on the way.
    fn should_report(&self, report: &mut Report) -> Verdict {
        let candidate = report.candidate;
        candidate.fault.excuse.map_or(Ok(()), Err)?;
        require(candidate.is_confirmed, Suppression::ProgramEnds)?;

        let mut history: Vec<_> = self.cx.retrace(candidate.last_entry, candidate.point).collect();
        history.reverse();
        let tested = || self.deciding_test(&history, candidate.fault.value.term);
        let cause = candidate.fault.cause.or_else(tested).ok_or(Suppression::UntestedValue)?;
        let kills = self.kills_for(candidate);
        let relevant = self.relevant(candidate, cause, &history, &kills);
        report.cause = cause;
        report.choices = relevant.triggers.iter().chain(&relevant.guards).map(|it| it.0).collect();

        // A widened path may leave its loop before the round that would have put things right,
        // unless it is the data that decide in each round.
        let is_cut_short = history.iter().any(|step| match self.cx.trace[step.id].kind {
            EntryKind::Iteration { head, widened: true } if step.id > cause => {
                kills.iter().any(|kill| self.cx.info.is_in_loop(head, kill.block))
                    && !self.has_trigger_inside(&relevant, head)
            }
            _ => false,
        });
        require(!is_cut_short, Suppression::LoopCutShort)?;
        if self.candidates.must_fail(candidate) {
            return Ok(());
        }
        require(history.len() < LONGEST_HISTORY || history[0].id < cause, Suppression::LongPath)?;
        self.weigh_choices(candidate, cause, &relevant)
    }

    fn weigh_choices(
        &self,
        candidate: &Candidate,
        cause: EntryId,
        relevant: &RelevantCondition,
    ) -> Verdict {
        let worst =
            |choices: &[(EntryId, Cost)]| choices.iter().map(|it| it.1).max().unwrap_or_default();
        let (triggers, guards) = (worst(&relevant.triggers), worst(&relevant.guards));
        require(triggers.max(guards) < Cost::LostPrecision, Suppression::LostPrecision)?;
        require(triggers < Cost::ErrorPath, Suppression::RareFailure)?;
        let is_free = |cost| cost <= Cost::CallerControlled;
        match (&relevant.triggers[..], &relevant.guards[..]) {
            ([], _) => require(
                candidate.usage.action == Action::Lose || is_free(guards),
                Suppression::StateGuard,
            ),
            (all, []) => {
                let mut on_state = all.iter().filter(|it| !is_free(it.1)).map(|it| it.0);
                let first = on_state.clone().next().unwrap_or_default();
                on_state.try_for_each(|trigger| {
                    let fits = trigger == first
                        || candidate.check.family != Family::Null
                            && self.are_both_possible(first, trigger);
                    require(fits, Suppression::SeveralTriggers)?;
                    self.weigh_trigger(trigger, candidate.check.family, cause)
                })
            }
            _ if relevant.is_merged => Err(Suppression::MergedPaths),
            (all, _) if all.iter().any(|it| self.is_loop_test(it.0)) => Err(Suppression::LoopBound),
            // What an outside caller chooses is not tied to the state that it finds.
            ([(trigger, _)], [_] | [_, _]) if self.cx.is_public() && self.is_branch(*trigger) => {
                let is_independent =
                    is_free(triggers.min(guards)) && guards <= Cost::StateDependent;
                require(is_independent, Suppression::TriggerAndGuard)
            }
            _ => require(is_free(triggers.max(guards)), Suppression::TriggerAndGuard),
        }
    }

    /// Whether a trigger that depends on state can be believed by itself.
    fn weigh_trigger(&self, trigger: EntryId, family: Family, cause: EntryId) -> Verdict {
        let EntryKind::Outcome { signal, .. } = self.cx.trace[trigger].kind else {
            let may_be_empty = self.cx.is_public() && family != Family::Null;
            return require(!self.is_loop_test(trigger) || may_be_empty, Suppression::LoopBound);
        };
        let is_plausible = match family {
            Family::Omission => signal != Signal::Silent,
            Family::Null | Family::Number => {
                signal == Signal::ToldOfInput && self.cx.trace[cause].site().is_some()
            }
            Family::Lifetime => false,
        };
        require(is_plausible, Suppression::CalleeOutcome)
    }

    /// False if the second test may be the first again, on state that was forgotten in between.
    fn are_both_possible(&self, a: EntryId, b: EntryId) -> bool {
        let (Context { terms, info, .. }, a, b) = (self.cx, self.cx.trace[a], self.cx.trace[b]);
        match (a.kind, b.kind) {
            (EntryKind::Branch { condition: x, .. }, EntryKind::Branch { condition: y, .. }) => {
                let is_chain = info.progress(b.point.block) < info.rejoin(a.point.block);
                let are_inputs = terms.traits(x).is_input && terms.traits(y).is_input;
                a.point == b.point || is_chain || are_inputs || terms.are_related(x, y)
            }
            _ => false,
        }
    }

    /// Whether `later` is the same mistake as `earlier`.
    pub(super) fn is_repeat(&self, earlier: &Report, later: &Report) -> bool {
        let (x, y) = (earlier.candidate, later.candidate);
        let (first, second) = (&self.cx.trace[earlier.cause], &self.cx.trace[later.cause]);
        let same_cause = earlier.cause != EntryId::START
            && first.point == second.point
            && match (first.kind, second.kind) {
                (EntryKind::Declared(u), EntryKind::Declared(v)) => u == v,
                _ => true,
            };
        let same_use = (x.check.code, x.usage.anchor) == (y.check.code, y.usage.anchor);
        match (x.check.once_per, y.check.once_per) {
            (OncePer::Use, _) | (_, OncePer::Use) => same_use,
            (OncePer::Value, _) if x.fault.value.term == y.fault.value.term => true,
            _ => {
                same_use
                    || same_cause
                        && x.check.bad_value == y.check.bad_value
                        && x.fault.subject == y.fault.subject
            }
        }
    }
}
