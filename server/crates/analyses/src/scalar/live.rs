//! Live and strongly live memory (Aldrich; Khedker, part 4): backward, over sets of slots.
//!
//! A slot is live if some path reads it before it is surely overwritten. It is strongly live if
//! that read is by more than an assignment to something which is not strongly live itself.
//!
//! Blind spots: edges that this configuration never takes count as paths, so that code behind
//! `if (DEBUG)` still uses what it names. What outlives the call is live when it returns.

use flowglass_dataflow::{Analysis, Direction, MaySet};
use flowglass_ir::{BlockId, Point, StatementKind};

use super::slots::{Slots, any_in, set_all};
use crate::memory::Flow;

pub struct MaybeLive<'a> {
    pub flow: &'a Flow,
    pub slots: &'a Slots,
    pub strongly: bool,
}

impl MaybeLive<'_> {
    /// Whether the point matters only through what it assigns.
    fn is_plain_assignment(&self, point: Point) -> bool {
        let function = self.flow.function();
        let Some(StatementKind::Assign { target, .. }) =
            function.statement(point).map(|it| &it.kind)
        else {
            return false;
        };
        let is_sink = function.root_var(*target).is_some_and(|var| function[var].maybe_unused);
        let is_known = self.flow.effects(point).writes.iter().all(|write| write.region.is_some());
        is_known && !is_sink && !function[*target].volatile
    }
}

impl Analysis for MaybeLive<'_> {
    type State = MaySet;

    const DIRECTION: Direction = Direction::Backward;

    fn seed(&self, _: BlockId) -> Option<MaySet> {
        Some(MaySet::empty(self.slots.count()))
    }

    fn transfer(&self, MaySet(live): &mut MaySet, point: Point) {
        let access = self.slots.access(point);
        let is_faint =
            self.strongly && self.is_plain_assignment(point) && !any_in(live, access.may_write);
        set_all(live, access.must_write, false);
        // As in Khedker's equations, the pointer in `*p = x` counts even if the pointee is faint.
        set_all(live, if is_faint { access.addressing } else { access.may_read }, true);
    }

    /// The next round gives the names of new blocks and unknown pointees to other memory, and a
    /// loop that never ends may be watched from outside.
    fn edge(&self, MaySet(live): &mut MaySet, from: BlockId, edge: usize) -> bool {
        let cfg = &self.flow.scope().cfg;
        if cfg.is_back_edge(from, cfg.successors(from)[edge]) {
            live.insert_range(self.slots.outside_frame());
        }
        true
    }
}
