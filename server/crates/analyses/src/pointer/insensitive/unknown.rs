//! Where the program loses track of an address: casts from numbers, and escapes.

use rustc_hash::FxHashSet;

use super::graph::NodeId;
use super::outside::Library;
use super::solver::{ESCAPED, EXPOSED, Solver};
use crate::pointer::Mode;
use crate::pointer::memory::{FOREIGN, LocationId, MISFIT, UNKNOWN, is_marker};
use crate::pointer::set::Set;
use crate::pointer::types::Kind;

impl Solver<'_> {
    /// A typed pointer from a number that holds no address may point anywhere.
    pub fn open_addresses(&mut self) -> bool {
        let mut casts = std::mem::take(&mut self.addresses);
        let mut addressed = FxHashSet::default();
        casts.retain(|&cast| {
            let node = self.graph.find(cast);
            let is_number =
                self.graph.members(node).iter().all(|at| at != UNKNOWN && is_marker(at));
            addressed.extend(self.casts.get(&cast).copied().filter(|_| !is_number));
            is_number
        });
        // The copy for a null receiver has no address, where the others have.
        if self.mode == Mode::Object {
            casts.retain(|cast| self.casts.get(cast).is_none_or(|site| !addressed.contains(site)));
        }
        for &cast in &casts {
            let memory = self.numbered_memory(cast);
            self.graph.insert(cast, memory);
        }
        !casts.is_empty()
    }

    /// What the cast into this node makes of a number from outside. `(void *)(long)n` is mostly
    /// no address at all, and in a large program one `unknown` would let everything escape.
    fn numbered_memory(&mut self, cast: NodeId) -> LocationId {
        if !self.memory.is_large() {
            return UNKNOWN;
        }
        let party = self.party(Library::NUMBERS, self.casts.get(&cast).copied(), true);
        let party = self.representative(party);
        let own = self.own_memory(party, Kind::Untyped);
        self.memory.filters.untyped.insert(self.memory.owner(own));
        own
    }

    pub fn convert(&mut self, numbers: &Set, to: NodeId) {
        self.graph.extend(to, &numbers.difference(&Set::of(FOREIGN)));
        if numbers.contains(FOREIGN) {
            let memory = self.numbered_memory(to);
            self.graph.insert(to, memory);
            self.graph.add_edge(EXPOSED, to);
        }
    }

    /// Outside code may now read and write all of the object, or call it.
    pub fn escape(&mut self, location: LocationId) {
        let object = self.memory.owner(location);
        if object <= MISFIT || !self.escaped.insert(object) {
            return;
        }
        for &function in self.constraints.routines_at(&self.memory, location) {
            self.open(function);
        }
        if let Some(whole) = self.cell(self.memory.anywhere(object), self.plain) {
            self.graph.insert(whole.written, UNKNOWN);
            self.graph.add_edge(whole.read, ESCAPED);
        }
    }
}
