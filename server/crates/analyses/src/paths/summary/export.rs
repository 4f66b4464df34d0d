//! Makes a summary from the paths that have returned.

use std::rc::Rc;

use flowglass_ir::Anchor;
use rustc_hash::FxHashMap;

use super::{Condition, Outcome, PathSummary, Samples, Write};
use crate::paths::domain::{
    Cell, Context, Cost, Domain, EntryId, Path, Region, SetId, Site, SiteId, Source, Status, Term,
    TermId, WHOLE,
};

const MOST_OUTCOMES: usize = 4;
const MOST_CONDITIONS: usize = 8;
const MOST_WRITES: usize = 20;
const MOST_OBJECTS: usize = 24;
/// With more paths returned than this, they are merged down to `MERGED_EXITS`.
const MOST_EXITS: usize = 8 * MOST_OUTCOMES;
const MERGED_EXITS: usize = 3 * MOST_OUTCOMES;

/// Copies terms out of one function's table.
pub(super) struct Exporter<'a, 'f> {
    pub cx: &'a Context<'f>,
    pub summary: PathSummary,
    numbers: FxHashMap<TermId, TermId>,
}

/// Leaves of a path that has returned only what its caller can see.
pub fn prepare_exit(cx: &mut Context, path: &mut Path) {
    path.iterations.clear();
    let is_visible =
        |cell: &Cell| cell.index == TermId::ZERO && cx.terms.region(cell.root) != Region::Unknown;
    let hidden: Vec<_> = path.cells.extract_if(.., |cell| !is_visible(cell)).collect();
    hidden.into_iter().for_each(|cell| cx.escape(path, cell.value.term));
    cx.collect_garbage(path);
    while path.cells.len() > MOST_WRITES {
        let root = cx.fullest_object(path);
        if path.cells_of(root).len() == 1 {
            let extra: Vec<_> =
                path.cells.extract_if(.., |cell| cell.root != TermId::RESULT).collect();
            extra
                .iter()
                .flat_map(|cell| [cell.root, cell.value.term])
                .for_each(|term| cx.escape(path, term));
            path.called_unknown = true;
            break;
        }
        cx.forget_exact(path, root, WHOLE);
    }
    if path.objects.len() + path.shared.len() > MOST_OBJECTS {
        cx.give_up_on_objects(path);
    }
    cx.collect_garbage(path);
    path.objects.retain(|object| match cx.terms.region(object.root) {
        Region::Frame | Region::Unknown => false,
        Region::Heap => true,
        Region::Caller | Region::Global => object.status != Status::Owned,
    });
    path.condition.0.retain(|fact| {
        !cx.terms.any_leaf(fact.0, &mut |leaf| {
            matches!(cx.terms[leaf], Term::Frame(_) | Term::Symbol { step: 0, .. })
                && !path.cells.iter().any(|cell| cell.value.term == leaf)
        })
    });
}

pub fn keep_exits_few(cx: &mut Context, exits: &mut Vec<Rc<Path>>) {
    if exits.len() > MOST_EXITS {
        cx.reduce_tidy(exits, MERGED_EXITS);
    }
}

pub fn summarize(cx: &mut Context, mut exits: Vec<Rc<Path>>, samples: &Samples) -> PathSummary {
    cx.begin_step(cx.point);
    let all_alike = exits.iter().all(|exit| exit.same_memory(&exits[0]));
    cx.reduce_tidy(&mut exits, if all_alike { 1 } else { MOST_OUTCOMES });
    exits.iter_mut().for_each(|exit| prepare_exit(cx, Rc::make_mut(exit)));

    let mut exporter =
        Exporter { cx, summary: PathSummary::default(), numbers: FxHashMap::default() };
    exporter.summary.parameters = cx.function.parameters.len();
    exporter.export_preconditions(samples);
    let mut always = exits.first().map_or(Vec::new(), |exit| exit.condition.0.clone());
    always.retain(|fact| {
        cx.terms.traits(fact.0).is_input
            && exits.iter().all(|exit| exit.condition.get(fact.0) == Some(fact.1))
    });
    exporter.summary.always = exporter.conditions(always.clone()).0;
    for exit in &exits {
        let signalled = exits.iter().all(|other| is_told_apart(cx, exit, other));
        let outcome = exporter.outcome(exit, &always, signalled);
        exporter.summary.outcomes.push(outcome);
    }
    exporter.summary
}

/// Whether two exits have different results, or else touch the same things.
fn is_told_apart(cx: &Context, a: &Path, b: &Path) -> bool {
    let result = |path: &Path| match path.cells[path.cells_of(TermId::RESULT)] {
        [cell] if !cell.value.term.is_fill() => path.condition.range(&cx.terms, cell.value.term),
        _ => Domain::Unbounded.all(),
    };
    let effects = |path: &Path| {
        let written = path.cells.iter().filter(|cell| cx.is_foreign(cell.root));
        let objects = path.objects.iter().filter(|object| cx.is_foreign(object.root));
        let written = written.map(|cell| (cell.key(), cell.value.term == TermId::ZERO));
        (written.collect::<Vec<_>>(), objects.map(|o| (o.root, o.status)).collect::<Vec<_>>())
    };
    // Only one number or a negative one is a signal: `return -1`, and not `return other(x)`.
    let is_a_signal = result(a).single().is_some() || result(a).max() < 0;
    is_a_signal && result(a).intersect(&result(b)).is_empty() || effects(a) == effects(b)
}

impl Exporter<'_, '_> {
    /// A place in a callee if one is known, or else in this function.
    pub fn site(&mut self, deeper: Option<SiteId>, anchor: Anchor) -> Site {
        if let Some(site) = deeper {
            return self.cx.trace[site].clone();
        }
        let anchors = &mut self.summary.sites.0;
        anchors.push(anchor);
        Site { function: self.cx.function.symbol.clone(), number: anchors.len() as u32 - 1 }
    }

    fn site_of(&mut self, id: EntryId) -> Option<Site> {
        let entry = self.cx.trace[id];
        (id != EntryId::START)
            .then(|| self.site(entry.site(), self.cx.function.anchor(entry.point)))
    }

    pub fn term(&mut self, term: TermId) -> TermId {
        if let Some(&number) = self.numbers.get(&term) {
            return number;
        }
        let terms = &self.cx.terms;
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
                let source = if source == Source::Widened { Source::Hidden } else { source };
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
        let terms = &self.cx.terms;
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
        let cx = self.cx;
        let facts = exit.condition.0.iter().filter(|fact| !always.contains(fact));
        let (inputs, outputs) = facts.partition(|fact| cx.terms.traits(fact.0).is_input);
        let (conditions, is_complete) = self.conditions(inputs);
        let writes = exit.cells.iter().map(|cell| {
            let mut value = cell.value.term;
            if !cx.terms.traits(value).is_input
                && exit.condition.constant(&cx.terms, value) == Some(0)
            {
                value = TermId::ZERO;
            }
            let is_hazard = matches!(value, TermId::ZERO | TermId::ANY_NULL | TermId::ZEROES)
                || cx.terms.region(cx.terms.root(value)) == Region::Frame;
            let site =
                is_hazard.then(|| self.site_of(cx.trace.source(cell.value.origin))).flatten();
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
            cost: if is_complete { exit.cost } else { exit.cost.max(Cost::StateDependent) },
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
