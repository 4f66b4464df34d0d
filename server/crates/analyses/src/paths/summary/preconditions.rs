//! Finds the uses that a function makes of its inputs, and when each is sure to happen.

use flowglass_ir::{Function, Point};

use super::export::Exporter;
use super::{Condition, Precondition, Requirement};
use crate::paths::domain::{
    Context, Cost, EntryId, EntryKind, MOST_PRECONDITIONS, Path, SetId, Term, TermId, Use, UseSet,
};

const MOST_PER_TERM: usize = 3;
/// How many samples there may be before no more reads, or pointers in fields, are taken.
const ROOM_FOR_READS: usize = 10;
const ROOM_FOR_FIELDS: usize = 16;
const ROOM_FOR_PARAMETERS: usize = MOST_PRECONDITIONS - ROOM_FOR_BOUNDS;
/// Bounds are counted apart from the rest.
const ROOM_FOR_BOUNDS: usize = 8;

/// One path's use of an input.
struct Sample {
    requirement: Requirement,
    term: TermId,
    usage: Use,
    point: Point,
    last_entry: EntryId,
    /// Everything that the path assumed, if that is all about the inputs.
    facts: Option<Vec<(TermId, SetId)>>,
}

pub struct Samples {
    list: Vec<Sample>,
    /// How many of them are bounds.
    bounds: usize,
    /// By requirement, the uses at which some path had a value that is not in the list.
    varied: UseSet,
}

impl Samples {
    pub fn new(function: &Function) -> Self {
        Self {
            list: Vec::new(),
            bounds: 0,
            varied: UseSet::new(function.exprs.len(), Requirement::KINDS),
        }
    }

    pub fn add(
        &mut self,
        cx: &Context,
        path: &Path,
        requirement: Requirement,
        term: TermId,
        usage: Use,
    ) {
        if !self.try_add(cx, path, requirement, term, usage) {
            self.varied.insert(usage, requirement.kind());
        }
    }

    fn try_add(
        &mut self,
        cx: &Context,
        path: &Path,
        requirement: Requirement,
        term: TermId,
        usage: Use,
    ) -> bool {
        let is_parameter = |term| matches!(cx.terms[term], Term::Parameter(..));
        let traits = cx.terms.traits(term);
        // The parameters themselves matter most, so their fields may not take all the room.
        let room = match (requirement, cx.terms[term]) {
            (_, Term::Int(_)) => 0,
            _ if requirement.is_bound() && traits.is_input => ROOM_FOR_BOUNDS,
            (Requirement::Initialized, Term::Input { root, .. })
                if is_parameter(root) && !path.wrote_unknown =>
            {
                ROOM_FOR_READS
            }
            (Requirement::Initialized, _) => 0,
            (_, Term::Parameter(..)) => ROOM_FOR_PARAMETERS,
            (Requirement::Divisor, _) if traits.is_input => ROOM_FOR_PARAMETERS,
            (_, Term::Input { .. }) if traits.size <= 3 => ROOM_FOR_FIELDS,
            _ => 0,
        };
        if room == 0 {
            return false;
        }
        let (mut count, mut is_listed) = (0, false);
        for old in self.list.iter().filter(|old| old.term == term) {
            let is_here = old.usage.expr == usage.expr && old.requirement == requirement;
            let is_as_strong = old.requirement == requirement
                || (old.requirement, requirement) == (Requirement::Valid, Requirement::Alive);
            if is_as_strong && !is_here && cx.info.dominates(old.point.block, cx.point.block) {
                return is_listed;
            }
            count += usize::from(old.requirement == requirement);
            is_listed |= is_here;
        }
        let taken =
            if requirement.is_bound() { self.bounds } else { self.list.len() - self.bounds };
        if count >= MOST_PER_TERM || taken >= room {
            return is_listed;
        }
        let facts =
            path.condition.0.iter().copied().filter(|fact| cx.terms.traits(fact.0).is_input);
        let facts = (path.cost <= Cost::CallerControlled).then(|| facts.collect());
        self.bounds += usize::from(requirement.is_bound());
        let (point, last_entry) = (cx.point, path.last_entry);
        self.list.push(Sample { requirement, term, usage, point, last_entry, facts });
        true
    }
}

impl Exporter<'_, '_> {
    pub fn export_preconditions(&mut self, samples: &Samples) {
        let cx = self.cx;
        for sample in &samples.list {
            let Sample { requirement, usage, .. } = *sample;
            let is_rival = |other: &Sample| {
                (other.usage.expr, other.usage.precondition, other.requirement)
                    == (usage.expr, usage.precondition, requirement)
                    && other.term != sample.term
            };
            let is_uniform = !samples.varied.contains(usage, requirement.kind())
                && !samples.list.iter().any(is_rival);
            let guards = is_uniform.then(|| self.guards(sample)).flatten();
            let conditions = guards.or_else(|| {
                let (conditions, is_complete) = self.conditions(sample.facts.clone()?);
                is_complete.then_some(conditions)
            });
            // An optional hook may never be set: `t->same ? t->same(a, key) : a == key`
            let is_for_hook = requirement == Requirement::Alive
                && usage.precondition.is_none()
                && cx.callee_at(sample.point).is_none();
            if is_for_hook && conditions.as_ref().is_none_or(|it| !it.is_empty()) {
                continue;
            }
            let is_parameter = matches!(cx.terms[sample.term], Term::Parameter(..));
            if conditions.is_none() && (!is_parameter || requirement.is_bound()) {
                continue;
            }
            let term = self.term(sample.term);
            let is_same = |old: &Precondition| {
                (old.requirement, old.term, &old.conditions) == (requirement, term, &conditions)
            };
            if !self.summary.preconditions.iter().any(is_same) {
                let site = self.site(usage.site, usage.anchor);
                self.summary.preconditions.push(Precondition {
                    requirement,
                    term,
                    conditions,
                    site,
                });
            }
        }
    }

    /// The tests that lead to a use, if all of them are about the inputs or chosen freely.
    fn guards(&mut self, sample: &Sample) -> Option<Vec<Condition>> {
        const MOST: usize = 6;
        let cx = self.cx;
        let mut guards = Vec::new();
        for step in cx.retrace(sample.last_entry, sample.point).filter(|step| step.is_open) {
            let entry = cx.trace[step.id];
            let EntryKind::Branch { edge, condition, .. } = entry.kind else { continue };
            let traits = cx.terms.traits(condition);
            let is_constant = cx.terms.as_int(condition).is_some();
            if is_constant && cx.info.is_loop_test(entry.point.block) {
                continue;
            } else if is_constant
                || guards.len() == MOST
                || !traits.is_input && traits.cost > Cost::CallerControlled
            {
                return None;
            } else if traits.is_input {
                guards.push((condition, cx.edge_values(entry.point.block, edge as usize)));
            }
        }
        Some(guards.into_iter().map(|(term, values)| (self.term(term), values)).collect())
    }
}
