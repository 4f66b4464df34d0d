//! What happens to runs of memory rather than to one cell: byte copies, and loans to outside code.
//!
//! An effect stays on its object, and applies to each cell there as that is found. A pointer that
//! is read as bytes is *in transit*, and may arrive in any cell of its type that is written so.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::NodeId;
use super::outside::PartyId;
use super::solver::{ESCAPED, Solver};
use crate::pointer::cells::{CellId, End};
use crate::pointer::constraints::Mark;
use crate::pointer::ids::Id;
use crate::pointer::memory::{
    FOREIGN, INTEGER, LocationId, MISFIT, ObjectId, Reached, UNKNOWN, ViewId,
};
use crate::pointer::offsets::Offsets;
use crate::pointer::set::Set;
use crate::pointer::types::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Effect {
    Mark(Mark),
    /// The same from the address of a member, which a copy may take to any other of its type.
    MarkMember(Mark),
    /// Some of its members are in the shared cells, which the rest must keep up with.
    Overflow,
    /// It gets bytes from unknown memory.
    Unknown,
    /// Its bytes go to unknown memory.
    Escapes,
    /// Outside code reads it, and may write it.
    Lent {
        party: PartyId,
        writes: bool,
        sight: Sight,
    },
}

/// Which cells outside code sees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Sight {
    /// Only what is no record's member.
    Loose,
    /// The members of the records that it knows.
    Members,
    /// Also what is no record's member.
    Known,
    All,
}

#[derive(Default)]
pub(super) struct Effects {
    on: FxHashMap<ObjectId, Vec<(Offsets, Effect)>>,
    seen: FxHashSet<(LocationId, ViewId, Effect)>,
    /// The pointers in transit, by where they are read from.
    sent: FxHashMap<End, NodeId>,
    /// What arrives at each sort of destination, and the part of it that fits there.
    arriving: FxHashMap<End, (NodeId, NodeId)>,
    /// The cells that change without a store, of which no state can know more.
    pub volatile: Set<CellId>,
    pub copied_from: Set<CellId>,
    pub copied_to: Set<CellId>,
    pub lent: Set<CellId>,
}

impl Solver<'_> {
    /// `location` is not hollow.
    pub fn affect_at(&mut self, location: LocationId, view: ViewId, effect: Effect) {
        let object = self.memory.owner(location);
        if !self.memory.has_parts(object) || !self.effects.seen.insert((location, view, effect)) {
            return;
        }
        let Reached::Offsets(at) = self.memory.remember(location, view) else { return };
        let (view, start) = (self.memory.view(view), self.memory.location(location).1);
        self.memory
            .slots(object, at, view.width)
            .inspect(|&slots| self.affect(object, slots, effect));
        if let Effect::Mark(mark @ (Mark::Read | Mark::Written)) = effect
            && view.base.is_none()
            && start.first > 0
            && (start.stride == 0 || start.stride > self.memory.slot)
            && let Some(slot) = self.memory.slots(object, start, 8)
        {
            self.affect(object, slot, Effect::MarkMember(mark));
        }
    }

    pub fn affect(&mut self, object: ObjectId, slots: Offsets, effect: Effect) {
        let known = self.effects.on.entry(object).or_default();
        if known.iter().any(|it| it.1 == effect && it.0.covers(slots)) {
            return;
        }
        known.push((slots, effect));
        for cell in self.memory.cells.of(object).to_vec() {
            if self.memory.cells.get(cell).slots.overlaps(slots) {
                self.apply(cell, effect);
            }
        }
        for block in self.memory.cells.carved_from(object).to_vec() {
            self.affect(block, Offsets::ANYWHERE, effect);
        }
    }

    /// What happens to some storage happens to a block that is cut from it.
    pub fn inherit_effects(&mut self, block: ObjectId, storage: ObjectId) {
        for (_, effect) in self.effects.on.get(&storage).cloned().unwrap_or_default() {
            self.affect(block, Offsets::ANYWHERE, effect);
        }
    }

    /// Applies its object's effects to a new cell.
    pub fn apply_effects(&mut self, id: CellId) {
        let (cell, nodes) = (self.memory.cells.get(id), self.cells[id.index()]);
        if cell.object == MISFIT {
            // The object's own type has something else there, and any such object may be copied.
            self.graph.insert(nodes.read, INTEGER);
            self.send(id, false);
            self.deliver(id, false);
        }
        if !self.memory.has_parts(cell.object) {
            self.effects.volatile.insert(id);
        }
        let on = self.effects.on.get(&cell.object).into_iter().flatten();
        let effects: Vec<_> = on.filter(|it| it.0.overlaps(cell.slots)).map(|it| it.1).collect();
        effects.into_iter().for_each(|effect| self.apply(id, effect));
    }

    fn apply(&mut self, id: CellId, effect: Effect) {
        let (cell, nodes) = (self.memory.cells.get(id), self.cells[id.index()]);
        let is_member = matches!(effect, Effect::MarkMember(_));
        let is_typed = !self.memory.tags[cell.tag.index()].is_any();
        if effect == Effect::Overflow && !is_typed {
            return;
        }
        let is_read = matches!(
            effect,
            Effect::Mark(Mark::Read)
                | Effect::MarkMember(Mark::Read)
                | Effect::Escapes
                | Effect::Lent { writes: false, .. }
        );
        if !is_read {
            self.effects.volatile.insert(id);
        }
        match effect {
            Effect::Mark(Mark::Read) | Effect::MarkMember(Mark::Read) => self.send(id, is_member),
            Effect::Mark(Mark::Shared) => {}
            Effect::Overflow => {
                self.send(id, false);
                self.deliver(id, false);
            }
            Effect::Mark(mark) | Effect::MarkMember(mark) => {
                self.graph
                    .insert(nodes.written, if mark == Mark::Input { FOREIGN } else { INTEGER });
                if mark != Mark::Filled && is_typed {
                    self.deliver(id, is_member);
                }
            }
            Effect::Unknown => {
                self.effects.lent.insert(id);
                self.graph.insert(nodes.written, UNKNOWN);
            }
            Effect::Escapes => self.graph.add_edge(nodes.written, ESCAPED),
            Effect::Lent { party, writes, sight } => {
                if writes {
                    self.effects.lent.insert(id);
                }
                self.lend_cell(nodes, cell.tag, party, writes, sight);
            }
        }
    }

    fn send(&mut self, id: CellId, is_member: bool) {
        let from = self.memory.end_of_copy(id, is_member);
        let node = self.effects.sent.get(&from).copied().unwrap_or_else(|| {
            let node = self.graph.add_nodes(1);
            let ends =
                self.effects.arriving.iter().filter(|it| self.memory.may_arrive(from, *it.0));
            ends.for_each(|(_, &(arriving, _))| self.graph.add_edge(node, arriving));
            *self.effects.sent.entry(from).or_insert(node)
        });
        self.effects.copied_from.insert(id);
        self.graph.add_edge(self.cells[id.index()].written, node);
    }

    fn deliver(&mut self, id: CellId, is_member: bool) {
        // What is on a free list is handed out as a new block, wherever it came from.
        let kinds = &self.memory.tags[self.memory.cells.get(id).tag.index()].kinds;
        if matches!(kinds[..], [only] if self.constraints.allocators.links.contains(&only) && self.memory.types.is_link(only))
        {
            return;
        }
        let to = self.memory.end_of_copy(id, is_member);
        let only = if let [only] = kinds[..] { Some(only) } else { None };
        let (_, node) = self.effects.arriving.get(&to).copied().unwrap_or_else(|| {
            let node = self.graph.add_nodes(1);
            let fitting = match only {
                Some(kind @ (Kind::Record(_) | Kind::Function)) => self.loaded_as(node, kind),
                _ => node,
            };
            let ends = self.effects.sent.iter().filter(|it| self.memory.may_arrive(*it.0, to));
            ends.for_each(|(_, &sent)| self.graph.add_edge(sent, node));
            *self.effects.arriving.entry(to).or_insert((node, fitting))
        });
        self.effects.copied_to.insert(id);
        self.graph.add_edge(node, self.cells[id.index()].read);
    }
}
