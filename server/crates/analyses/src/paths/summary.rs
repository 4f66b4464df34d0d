//! What callers need to know of a function: the few ways it can end, and what it demands.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use flowglass_ir::{Anchor, Symbol};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Explorer;
use super::demands::Need;
use super::path::{Path, Status, WHOLE};
use super::ranges::Ranges;
use super::term::{Domain, Doubt, Region, SetId, Source, Term, TermId};
use super::trail::{EventId, Site, SiteId};

const MOST_OUTCOMES: usize = 4;
const MOST_CONDITIONS: usize = 8;
const MOST_WRITES: usize = 20;
const MOST_OBJECTS: usize = 24;

/// Its terms are numbered by their place in `terms`, each after its operands.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PathSummary {
    pub(super) parameters: usize,
    pub(super) terms: Vec<Term>,
    pub(super) sets: Vec<Ranges>,
    pub(super) statics: Vec<Symbol>,
    pub(super) demands: Vec<Demand>,
    /// What is true of the inputs whenever it returns.
    pub(super) always: Vec<Condition>,
    /// None if it never returns.
    pub(super) outcomes: Vec<Outcome>,
    sites: Sites,
}

/// No part of a summary's identity, so that an edit which only moves them reruns no caller.
#[derive(Clone, Debug, Default, Eq, Serialize, Deserialize)]
struct Sites(Vec<Anchor>);

impl PartialEq for Sites {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Hash for Sites {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl PathSummary {
    /// Where in the function a caller's note points.
    pub fn site(&self, number: u32) -> Option<Anchor> {
        self.sites.0.get(number as usize).copied()
    }

    /// The same for callers in another file, which know its statics, and the functions that its
    /// notes point into, by other names.
    pub fn renamed(&self, statics: impl Fn(&mut Symbol), functions: impl Fn(&mut Symbol)) -> Self {
        let mut summary = self.clone();
        summary.statics.iter_mut().for_each(statics);
        summary.demands.iter_mut().for_each(|demand| functions(&mut demand.site.function));
        for outcome in &mut summary.outcomes {
            let objects = outcome.objects.iter_mut().map(|object| &mut object.2);
            let writes = outcome.writes.iter_mut().map(|write| &mut write.site);
            objects.chain(writes).flatten().for_each(|site| functions(&mut site.function));
        }
        summary
    }

    /// The statics and functions whose addresses it uses.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.statics.iter()
    }
}

pub(super) type Condition = (TermId, Ranges);

/// A use of an input, which is a fault if the caller supplies a bad value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Demand {
    pub need: Need,
    pub term: TermId,
    /// When the use is sure to happen. Absent if the inputs do not settle that.
    pub conditions: Option<Vec<Condition>>,
    pub site: Site,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Outcome {
    /// On the inputs.
    pub conditions: Vec<Condition>,
    /// Of whatever else it takes to end this way.
    pub doubt: Doubt,
    /// The result tells it from every outcome with other effects.
    pub signalled: bool,
    /// On the values that the call makes.
    pub ensures: Vec<Condition>,
    pub called_unknown: bool,
    pub wrote_unknown: bool,
    pub shared: Vec<TermId>,
    pub objects: Vec<(TermId, Status, Option<Site>)>,
    pub writes: Vec<Write>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) struct Write {
    pub root: TermId,
    pub start: i32,
    pub end: i32,
    pub value: TermId,
    /// Where a zero or a dangling address came from.
    pub site: Option<Site>,
}

/// Copies terms out of one function's table.
pub(super) struct Exporter<'a, 'f> {
    pub explorer: &'a Explorer<'f>,
    pub summary: PathSummary,
    numbers: FxHashMap<TermId, TermId>,
}

impl Explorer<'_> {
    /// Leaves of a path that has returned only what its caller can see.
    pub fn prepare_exit(&mut self, path: &mut Path) {
        path.laps.clear();
        let is_visible = |cell: &super::path::Cell| {
            cell.index == TermId::ZERO && self.terms.region(cell.root) != Region::Unknown
        };
        let hidden: Vec<_> = path.cells.extract_if(.., |cell| !is_visible(cell)).collect();
        hidden.into_iter().for_each(|cell| self.escape(path, cell.value.term));
        self.collect_garbage(path);
        while path.cells.len() > MOST_WRITES {
            let root = self.fullest_object(path);
            if path.cells_of(root).len() == 1 {
                let extra: Vec<_> =
                    path.cells.extract_if(.., |cell| cell.root != TermId::RESULT).collect();
                extra
                    .iter()
                    .flat_map(|cell| [cell.root, cell.value.term])
                    .for_each(|term| self.escape(path, term));
                path.called_unknown = true;
                break;
            }
            self.forget_exact(path, root, WHOLE);
        }
        if path.objects.len() + path.shared.len() > MOST_OBJECTS {
            self.give_up_on_objects(path);
        }
        self.collect_garbage(path);
        path.objects.retain(|object| match self.terms.region(object.root) {
            Region::Frame | Region::Unknown => false,
            Region::Heap => true,
            Region::Caller | Region::Global => object.status != Status::Owned,
        });
        path.facts.0.retain(|fact| {
            !self.terms.any_leaf(fact.0, &mut |leaf| {
                matches!(self.terms[leaf], Term::Frame(_) | Term::Symbol { step: 0, .. })
                    && !path.cells.iter().any(|cell| cell.value.term == leaf)
            })
        });
    }

    pub fn keep_exits_few(&mut self) {
        if self.exits.len() > 8 * MOST_OUTCOMES {
            let mut exits = std::mem::take(&mut self.exits);
            self.reduce_tidy(&mut exits, 3 * MOST_OUTCOMES);
            self.exits = exits;
        }
    }

    pub fn summary(&mut self) -> PathSummary {
        let mut exits = std::mem::take(&mut self.exits);
        self.begin_step(self.point);
        let all_alike = exits.iter().all(|exit| exit.same_memory(&exits[0]));
        self.reduce_tidy(&mut exits, if all_alike { 1 } else { MOST_OUTCOMES });
        exits.iter_mut().for_each(|exit| self.prepare_exit(Rc::make_mut(exit)));

        let mut exporter = Exporter {
            explorer: self,
            summary: PathSummary::default(),
            numbers: FxHashMap::default(),
        };
        exporter.summary.parameters = self.function.parameters.len();
        exporter.export_demands();
        let mut always = exits.first().map_or(Vec::new(), |exit| exit.facts.0.clone());
        always.retain(|fact| {
            self.terms.traits(fact.0).is_input
                && exits.iter().all(|exit| exit.facts.get(fact.0) == Some(fact.1))
        });
        exporter.summary.always = exporter.conditions(always.clone()).0;
        for exit in &exits {
            let signalled = exits.iter().all(|other| self.is_told_apart(exit, other));
            let outcome = exporter.outcome(exit, &always, signalled);
            exporter.summary.outcomes.push(outcome);
        }
        exporter.summary
    }

    /// Whether two exits have different results, or else touch the same things.
    fn is_told_apart(&self, a: &Path, b: &Path) -> bool {
        let result = |path: &Path| match path.cells[path.cells_of(TermId::RESULT)] {
            [cell] if !cell.value.term.is_fill() => path.facts.range(&self.terms, cell.value.term),
            _ => Domain::Unbounded.all(),
        };
        let effects = |path: &Path| {
            let written = path.cells.iter().filter(|cell| self.is_foreign(cell.root));
            let objects = path.objects.iter().filter(|object| self.is_foreign(object.root));
            let written = written.map(|cell| (cell.key(), cell.value.term == TermId::ZERO));
            (written.collect::<Vec<_>>(), objects.map(|o| (o.root, o.status)).collect::<Vec<_>>())
        };
        // Which other numbers a callee's own callee may give is a matter of convention.
        let is_a_signal = result(a).single().is_some() || result(a).max() < 0;
        is_a_signal && result(a).intersect(&result(b)).is_empty() || effects(a) == effects(b)
    }
}

impl Exporter<'_, '_> {
    /// A place in a callee if one is known, or else in this function.
    pub fn site(&mut self, deeper: Option<SiteId>, anchor: Anchor) -> Site {
        if let Some(site) = deeper {
            return self.explorer.trail[site].clone();
        }
        let anchors = &mut self.summary.sites.0;
        anchors.push(anchor);
        Site { function: self.explorer.function.symbol.clone(), number: anchors.len() as u32 - 1 }
    }

    fn site_of(&mut self, id: EventId) -> Option<Site> {
        let event = self.explorer.trail[id];
        (id != EventId::START)
            .then(|| self.site(event.site(), self.explorer.function.anchor(event.point)))
    }

    pub fn term(&mut self, term: TermId) -> TermId {
        if let Some(&number) = self.numbers.get(&term) {
            return number;
        }
        let terms = &self.explorer.terms;
        let exported = match terms[term].map(|operand| self.term(operand)) {
            Term::Static(number) => {
                self.summary.statics.push(terms.statics[number as usize].clone());
                Term::Static(self.summary.statics.len() as u32 - 1)
            }
            Term::Test(operand, set) => {
                self.summary.sets.push(terms[set].clone());
                Term::Test(operand, SetId(self.summary.sets.len() as u32 - 1))
            }
            Term::Frame(_) => Term::Symbol {
                step: 0,
                slot: 0,
                source: Source::Expired,
                domain: Domain::Pointer(64),
            },
            Term::Symbol { source, domain, .. } => {
                let source = if source == Source::Blurred { Source::Hidden } else { source };
                Term::Symbol { step: 0, slot: 0, source, domain }
            }
            other => other,
        };
        let number = TermId(self.summary.terms.len() as u32);
        self.summary.terms.push(exported);
        self.numbers.insert(term, number);
        number
    }

    /// The most telling of some facts, and whether those left out only say that a pointer is valid.
    pub fn conditions(&mut self, mut facts: Vec<(TermId, SetId)>) -> (Vec<Condition>, bool) {
        let terms = &self.explorer.terms;
        let is_routine = |&(term, set): &(TermId, SetId)| {
            let traits = terms.traits(term);
            traits.domain.holds_addresses()
                && traits.size > 1
                && !terms[set].contains(traits.domain.null())
        };
        facts.sort_by_key(|fact| (is_routine(fact), terms.traits(fact.0).size));
        let is_complete = facts.iter().skip(MOST_CONDITIONS).all(is_routine);
        facts.truncate(MOST_CONDITIONS);
        (
            facts.into_iter().map(|(term, set)| (self.term(term), terms[set].clone())).collect(),
            is_complete,
        )
    }

    fn outcome(&mut self, exit: &Path, always: &[(TermId, SetId)], signalled: bool) -> Outcome {
        let explorer = self.explorer;
        let facts = exit.facts.0.iter().filter(|fact| !always.contains(fact));
        let (inputs, outputs) = facts.partition(|fact| explorer.terms.traits(fact.0).is_input);
        let (conditions, is_complete) = self.conditions(inputs);
        let writes = exit.cells.iter().map(|cell| {
            let mut value = cell.value.term;
            if !explorer.terms.traits(value).is_input
                && exit.facts.constant(&explorer.terms, value) == Some(0)
            {
                value = TermId::ZERO;
            }
            let is_hazard = matches!(value, TermId::ZERO | TermId::ANY_NULL | TermId::ZEROES)
                || explorer.terms.region(explorer.terms.root(value)) == Region::Frame;
            let site =
                is_hazard.then(|| self.site_of(explorer.trail.source(cell.value.origin))).flatten();
            Write {
                root: self.term(cell.root),
                start: cell.start,
                end: cell.end,
                value: self.term(value),
                site,
            }
        });
        let writes = writes.collect();
        let objects = exit.objects.iter();
        let objects = objects
            .map(|object| (self.term(object.root), object.status, self.site_of(object.since)));
        Outcome {
            conditions,
            doubt: if is_complete { exit.doubt } else { exit.doubt.max(Doubt::Opaque) },
            signalled,
            objects: objects.collect(),
            ensures: self.conditions(outputs).0,
            called_unknown: exit.called_unknown,
            wrote_unknown: exit.wrote_unknown,
            shared: exit.shared.iter().map(|&root| self.term(root)).collect(),
            writes,
        }
    }
}
