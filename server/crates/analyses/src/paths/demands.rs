//! Finds the uses that a function makes of its inputs, and when each is sure to happen.

use flowglass_ir::{Function, Point};
use serde::{Deserialize, Serialize};

use super::Explorer;
use super::path::Path;
use super::summary::{Condition, Demand, Exporter};
use super::suspect::Use;
use super::term::{Doubt, SetId, Term, TermId};
use super::trail::{EventId, EventKind};

/// Each has a bit of its own in [`Use::bit`].
pub const MOST_DEMANDS: usize = 24;
const MOST_PER_TERM: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Need {
    /// It is dereferenced.
    Valid,
    /// It is handed to code that may follow it, unless it is null.
    Alive,
    /// It is read from the caller's memory.
    Initialized,
    Divisor,
}

/// One path's use of an input.
struct Sample {
    need: Need,
    term: TermId,
    usage: Use,
    point: Point,
    last_event: EventId,
    /// Everything that the path assumed, if that is all about the inputs.
    facts: Option<Vec<(TermId, SetId)>>,
}

pub struct Samples {
    list: Vec<Sample>,
    /// By expression and [`Use::bit`]: some path used a value there that is not in the list.
    varied: Vec<u32>,
}

impl Samples {
    pub fn new(function: &Function) -> Self {
        Self { list: Vec::new(), varied: vec![0; function.exprs.len()] }
    }
}

impl Explorer<'_> {
    pub fn sample(&mut self, path: &Path, need: Need, term: TermId, usage: Use) {
        if !self.try_sample(path, need, term, usage) {
            self.samples.varied[usage.index()] |= usage.bit(need as u8);
        }
    }

    fn try_sample(&mut self, path: &Path, need: Need, term: TermId, usage: Use) -> bool {
        let is_parameter = |term| matches!(self.terms[term], Term::Parameter(..));
        let traits = self.terms.traits(term);
        // The parameters themselves matter most, so their fields may not take all the room.
        let room = match (need, self.terms[term]) {
            (Need::Initialized, Term::Input { root, .. })
                if is_parameter(root) && !path.wrote_unknown =>
            {
                10
            }
            (Need::Initialized, _) | (_, Term::Int(_)) => 0,
            (_, Term::Parameter(..)) => MOST_DEMANDS,
            (Need::Divisor, _) if traits.is_input => MOST_DEMANDS,
            (_, Term::Input { .. }) if traits.size <= 3 => 16,
            _ => 0,
        };
        if room == 0 {
            return false;
        }
        let (mut count, mut is_listed) = (0, false);
        for old in self.samples.list.iter().filter(|old| old.term == term) {
            let is_here = old.usage.expr == usage.expr && old.need == need;
            let is_as_strong = old.need == need || (old.need, need) == (Need::Valid, Need::Alive);
            if is_as_strong && !is_here && self.shape.dominates(old.point.block, self.point.block) {
                return is_listed;
            }
            count += usize::from(old.need == need);
            is_listed |= is_here;
        }
        if count >= MOST_PER_TERM || self.samples.list.len() >= room {
            return is_listed;
        }
        let facts = path.facts.0.iter().copied().filter(|fact| self.terms.traits(fact.0).is_input);
        let facts = (path.doubt <= Doubt::Free).then(|| facts.collect());
        let (point, last_event) = (self.point, path.last_event);
        self.samples.list.push(Sample { need, term, usage, point, last_event, facts });
        true
    }
}

impl Exporter<'_, '_> {
    pub fn export_demands(&mut self) {
        let explorer = self.explorer;
        for sample in &explorer.samples.list {
            let Sample { need, usage, .. } = *sample;
            let is_rival = |other: &Sample| {
                (other.usage.expr, other.usage.demand, other.need)
                    == (usage.expr, usage.demand, need)
                    && other.term != sample.term
            };
            let is_uniform = explorer.samples.varied[usage.index()] & usage.bit(need as u8) == 0
                && !explorer.samples.list.iter().any(is_rival);
            let guards = is_uniform.then(|| self.guards(sample)).flatten();
            let conditions = guards.or_else(|| {
                let (conditions, is_complete) = self.conditions(sample.facts.clone()?);
                is_complete.then_some(conditions)
            });
            if conditions.is_none() && !matches!(explorer.terms[sample.term], Term::Parameter(..)) {
                continue;
            }
            let term = self.term(sample.term);
            let is_same =
                |old: &Demand| (old.need, old.term, &old.conditions) == (need, term, &conditions);
            if !self.summary.demands.iter().any(is_same) {
                let site = self.site(usage.site, usage.anchor);
                self.summary.demands.push(Demand { need, term, conditions, site });
            }
        }
    }

    /// The tests that lead to a use, if all of them are about the inputs or chosen freely.
    fn guards(&mut self, sample: &Sample) -> Option<Vec<Condition>> {
        const MOST: usize = 6;
        let explorer = self.explorer;
        let mut guards = Vec::new();
        for step in explorer.retrace(sample.last_event, sample.point).filter(|step| step.is_open) {
            let event = explorer.trail[step.id];
            let EventKind::Branch { edge, condition, .. } = event.kind else { continue };
            let traits = explorer.terms.traits(condition);
            let is_constant = explorer.terms.as_int(condition).is_some();
            if is_constant && explorer.shape.is_loop_test(event.point.block) {
                continue;
            } else if is_constant
                || guards.len() == MOST
                || !traits.is_input && traits.doubt > Doubt::Free
            {
                return None;
            } else if traits.is_input {
                guards.push((condition, explorer.edge_values(event.point.block, edge as usize)));
            }
        }
        Some(guards.into_iter().map(|(term, values)| (self.term(term), values)).collect())
    }
}
