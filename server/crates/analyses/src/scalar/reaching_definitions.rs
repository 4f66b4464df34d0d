//! Reaching definitions (Aldrich): forward, over sets of pairs of a slot and a point that may write
//! it. Only a certain write removes the slot's other definitions.
//!
//! Blind spots: a call to unknown code defines all that has escaped.

use std::ops::Range;

use flowglass_dataflow::{Analysis, Direction, MaySet};
use flowglass_ir::{BlockId, Point};
use rustc_hash::FxHashMap;

use super::slots::{SlotRange, Slots};
use crate::memory::{Flow, Object};

/// A point that writes a slot. It is absent for the value that the slot has on entry.
pub type Definition = Option<Point>;

pub struct ReachingDefinitions<'a> {
    flow: &'a Flow,
    slots: &'a Slots,
    /// Sorted, one for each bit.
    pairs: Vec<(usize, Definition)>,
    generated: FxHashMap<Point, Vec<usize>>,
}

impl<'a> ReachingDefinitions<'a> {
    /// Follows only the slots in `wanted`, which keeps a question about one variable cheap.
    pub fn new(flow: &'a Flow, slots: &'a Slots, wanted: &[SlotRange]) -> Self {
        let mut pairs: Vec<_> = wanted.iter().cloned().flatten().map(|slot| (slot, None)).collect();
        for point in flow.function().points().filter(|&point| flow.is_reached(point)) {
            for written in slots.access(point).may_write {
                let both = wanted
                    .iter()
                    .flat_map(|it| it.start.max(written.start)..it.end.min(written.end));
                pairs.extend(both.map(|slot| (slot, Some(point))));
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        let mut generated: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (bit, &(_, definition)) in pairs.iter().enumerate() {
            if let Some(point) = definition {
                generated.entry(point).or_default().push(bit);
            }
        }
        Self { flow, slots, pairs, generated }
    }

    fn bits(&self, slots: &SlotRange) -> Range<usize> {
        let first = |slot| self.pairs.partition_point(|pair| pair.0 < slot);
        first(slots.start)..first(slots.end)
    }

    /// The pairs of a slot and a definition that a state holds.
    pub fn pairs<'s>(
        &'s self,
        state: &'s MaySet,
    ) -> impl Iterator<Item = (usize, Definition)> + 's {
        state.0.ones().map(|bit| self.pairs[bit])
    }

    /// The definitions of any of the slots, each once.
    pub fn of(&self, state: &MaySet, slots: &[SlotRange]) -> Vec<Definition> {
        let bits =
            slots.iter().flat_map(|slots| self.bits(slots)).filter(|&bit| state.0.contains(bit));
        let mut definitions: Vec<_> = bits.map(|bit| self.pairs[bit].1).collect();
        definitions.sort_unstable();
        definitions.dedup();
        definitions
    }
}

impl Analysis for ReachingDefinitions<'_> {
    type State = MaySet;

    const DIRECTION: Direction = Direction::Forward;

    fn seed(&self, block: BlockId) -> Option<MaySet> {
        (block == BlockId::ENTRY).then(|| {
            let function = self.flow.function();
            let exists = |slot| match self.slots.region(slot).map(|region| region.object) {
                Some(Object::Local(var)) => function.parameters.contains(&var),
                object => object.is_some_and(Object::is_shared),
            };
            let mut state = MaySet::empty(self.pairs.len());
            state.0.extend(
                (0..self.pairs.len())
                    .filter(|&bit| matches!(self.pairs[bit], (slot, None) if exists(slot))),
            );
            state
        })
    }

    fn transfer(&self, MaySet(reaching): &mut MaySet, point: Point) {
        let Some(generated) = self.generated.get(&point) else { return };
        for slots in self.slots.access(point).must_write {
            reaching.remove_range(self.bits(slots));
        }
        reaching.extend(generated.iter().copied());
    }

    fn edge(&self, _: &mut MaySet, from: BlockId, edge: usize) -> bool {
        self.flow.is_taken(from, edge)
    }
}
