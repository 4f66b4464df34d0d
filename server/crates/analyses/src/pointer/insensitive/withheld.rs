//! Applies filters, and decides about the storage that no cast has surely given the type.

use flowglass_ir::Type;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::difference::Difference;
use super::effects::Effect;
use super::graph::NodeId;
use super::solver::Solver;
use crate::pointer::filter::{Conversion, Filter};
use crate::pointer::memory::{MISFIT, ViewId};
use crate::pointer::offsets::Offsets;
use crate::pointer::set::Set;

/// A cast that sees more raw storage than this, beside real records, puts its record in none.
const MAX_PLACES: usize = 3;

/// The locations that a filter has kept out of a node, as no cast had made them fit.
pub(super) type Withheld = IndexMap<(NodeId, Filter), Set, FxBuildHasher>;

impl Solver<'_> {
    pub fn filter_all(
        &mut self,
        news: &Difference<'_>,
        id: ViewId,
        filter: Filter,
        nodes: &[NodeId],
    ) {
        let key = news.number.map(|number| (number, id));
        let known = key.and_then(|key| self.filtered.remove(&key));
        let (passed, withheld) = known.unwrap_or_else(|| self.filter(news.all, filter));
        self.graph.extend_all(nodes, &passed);
        for &node in nodes.iter().filter(|_| !withheld.is_empty()) {
            self.withheld.entry((node, filter)).or_default().union_with(&withheld);
        }
        self.filtered.extend(key.map(|key| (key, (passed, withheld))));
    }

    /// What passes, and what may pass later.
    fn filter(&mut self, locations: &Set, filter: Filter) -> (Set, Set) {
        let (mut passed, mut withheld) = (Set::default(), Set::default());
        self.steps += locations.len() as u64;
        for location in locations.iter() {
            match self.memory.filter(location, filter) {
                Some(location) => passed.insert(location),
                None => withheld.insert(location),
            };
        }
        while let Some(object) = self.memory.filters.newly_crowded.pop() {
            self.affect(object, Offsets::ANYWHERE, Effect::Overflow);
        }
        (passed, withheld)
    }

    /// Lets through what casts have since made fit. True if there was any.
    pub fn release_withheld(&mut self) -> bool {
        let (mut found, mut known) = (false, FxHashMap::default());
        for ((node, filter), locations) in std::mem::take(&mut self.withheld) {
            let key = (locations, filter);
            let (passed, withheld) =
                known.entry(key).or_insert_with_key(|it| self.filter(&it.0, filter));
            found |= !passed.is_empty();
            self.graph.extend(node, passed);
            self.withheld
                .extend((!withheld.is_empty()).then(|| ((node, filter), withheld.clone())));
        }
        found
    }

    /// Takes a cast to place its record in raw storage, where it sees little storage or nothing
    /// else. Much of it beside real records is a sign of imprecision. True if there was such a cast.
    pub fn place_withheld(&mut self) -> bool {
        let mut found = false;
        for ((node, filter), locations) in self.withheld.clone() {
            let (root, memory) = (self.graph.find(node), &self.memory);
            let mut objects = Set::default();
            let new = locations.iter().filter(|&at| objects.insert(memory.owner(at)));
            let count = new.take(MAX_PLACES * 3 + 1).count();
            let is_alone = self.graph.members(root).iter().all(|at| memory.owner(at) <= MISFIT);
            let is_chosen = |&at: &u32| match filter.conversion {
                // `get((void **)&p)` converts without a cast.
                Conversion::Load => is_alone || *memory.ty(memory.owner(at)) == Type::Opaque,
                Conversion::Placement => count <= MAX_PLACES * 3 || is_alone,
                _ => count <= MAX_PLACES || (is_alone && memory.is_heap(memory.owner(at))),
            };
            let may_choose = filter.conversion != Conversion::Load || count <= MAX_PLACES;
            let chosen: Set =
                locations.iter().take_while(|_| may_choose).filter(is_chosen).collect();
            let (passed, _) =
                self.filter(&chosen, Filter { conversion: Conversion::Chosen, ..filter });
            self.graph.extend(node, &passed);
            self.withheld.insert((node, filter), locations.difference(&chosen));
            found |= !passed.is_empty();
        }
        if found {
            self.release_withheld();
        }
        found
    }

    /// What is still withheld does not fit. True if that was news.
    pub fn fold_withheld(&mut self) -> bool {
        let (misfit, mut found) = (Set::of(self.memory.anywhere(MISFIT)), false);
        for &(node, _) in self.withheld.iter().filter(|it| !it.1.is_empty()).map(|it| it.0) {
            let node = self.graph.find(node);
            found |= !self.graph.members(node).includes(&misfit);
            self.graph.extend(node, &misfit);
        }
        found
    }
}
