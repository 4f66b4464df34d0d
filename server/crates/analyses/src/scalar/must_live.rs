//! Must-liveness (Reichenbach's may and must): backward, over sets of slots joined by intersection.
//!
//! A slot is surely live if every path to a return reads it before anything may overwrite it.
//!
//! Blind spots: a read by a callee or through a pointer with several pointees does not count, and
//! a path that never ends holds nothing against a slot.

use flowglass_dataflow::{Analysis, Direction, MustSet};
use flowglass_ir::{BlockId, Point};

use super::slots::{Slots, set_all};
use crate::memory::Flow;

pub struct SurelyLive<'a> {
    pub flow: &'a Flow,
    pub slots: &'a Slots,
}

impl Analysis for SurelyLive<'_> {
    type State = MustSet;

    const DIRECTION: Direction = Direction::Backward;

    fn seed(&self, block: BlockId) -> Option<MustSet> {
        let is_exit = self.flow.scope().cfg.successors(block).is_empty();
        Some(if is_exit {
            MustSet::empty(self.slots.count())
        } else {
            MustSet::full(self.slots.count())
        })
    }

    fn transfer(&self, MustSet(live): &mut MustSet, point: Point) {
        let access = self.slots.access(point);
        set_all(live, access.may_write, false);
        set_all(live, access.must_read, true);
    }

    /// A name may mean other memory in the next round.
    fn edge(&self, MustSet(live): &mut MustSet, from: BlockId, edge: usize) -> bool {
        let cfg = &self.flow.scope().cfg;
        if cfg.is_back_edge(from, cfg.successors(from)[edge]) {
            live.remove_range(self.slots.outside_frame());
        }
        true
    }
}
