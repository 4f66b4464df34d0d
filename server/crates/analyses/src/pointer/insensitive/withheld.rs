//! Applies filters, and decides about the storage that no cast has surely given the type.

use std::rc::Rc;

use flowglass_ir::Type;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::difference::Difference;
use super::effects::Effect;
use super::graph::NodeId;
use super::solver::{Solver, Watcher};
use crate::pointer::filter::{Conversion, Filter};
use crate::pointer::memory::{MISFIT, View, ViewId};
use crate::pointer::offsets::{Offsets, Shift};
use crate::pointer::set::Set;
use crate::pointer::types::Kind;

/// A cast that sees more raw storage than this, beside real records, puts its record in none.
const MAX_PLACES: usize = 3;

/// The locations that a filter has kept out of a node, as no cast had made them fit.
pub(super) type Withheld = IndexMap<(NodeId, Filter), Rc<Set>, FxBuildHasher>;

impl Solver<'_> {
    /// A node for what `from`, which has sent nothing yet, holds of this kind.
    pub fn loaded_as(&mut self, from: NodeId, kind: Kind) -> NodeId {
        let filter = Some(Filter { kind, conversion: Conversion::Load });
        let view = self.memory.add_view(View { filter, ..View::arithmetic(Shift::NONE) });
        let to = self.graph.add_nodes(1);
        self.graph.watch(from, Watcher::Shift(view, to));
        self.graph.order(from, to);
        to
    }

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
        for &node in nodes {
            self.graph.share(node, &passed);
            if !withheld.is_empty() {
                self.graph.sets.add(self.withheld.entry((node, filter)).or_default(), &withheld);
            }
        }
        self.filtered.extend(key.map(|key| (key, (passed, withheld))));
    }

    /// What passes, and what may pass later.
    fn filter(&mut self, locations: &Set, filter: Filter) -> (Rc<Set>, Rc<Set>) {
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
        (Rc::new(passed), Rc::new(withheld))
    }

    /// Lets through what casts have since made fit. True if there was any.
    pub fn release_withheld(&mut self) -> bool {
        let (mut found, mut known) = (false, FxHashMap::default());
        for ((node, filter), locations) in std::mem::take(&mut self.withheld) {
            let (passed, withheld) = (known.entry((locations, filter)))
                .or_insert_with_key(|it| self.filter(&it.0, filter));
            found |= !passed.is_empty();
            self.graph.share(node, passed);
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
            let mut objects = FxHashSet::default();
            let new =
                locations.iter().filter(|&at| objects.insert(memory.object(memory.owner(at))));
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
            if !chosen.is_empty() {
                self.withheld.insert((node, filter), Rc::new(locations.difference(&chosen)));
            }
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
