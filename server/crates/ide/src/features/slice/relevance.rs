//! Weiser's slicing as a data-flow analysis over sets of slots, in either direction.
//!
//! Backward, the state is what the slice still needs, and a point joins the slice if it may write
//! any of that. Forward, the state is what the slice has affected, and a point joins if it may read
//! any. Slots see through pointers and callees' summaries.
//!
//! Blind spots: a call is one point, so all that it writes depends on all that it reads.

use std::cell::RefCell;

use flowglass_analyses::memory::{Object, Region};
use flowglass_analyses::scalar::slots::{SlotRange, any_in, set_all};
use flowglass_analyses::solved::Solved;
use flowglass_dataflow::{Analysis, Direction, MaySet};
use flowglass_ir::{BlockId, Point, StatementKind, Type};
use rustc_hash::FxHashMap;

use super::Reason;

pub(super) struct Relevance<'a, const BACKWARD: bool> {
    pub solved: &'a Solved,
    /// The slots that are of interest just before a point.
    pub criterion: &'a (Point, Vec<SlotRange>),
    /// For the calls whose reach into exposed memory is not to be followed.
    pub handed: FxHashMap<Point, Handed>,
    /// What only finds where a store goes is no part of its value.
    pub skips_addressing: bool,
    /// The slice so far.
    pub members: RefCell<FxHashMap<Point, Reason>>,
}

/// The slots that a call's arguments point to.
#[derive(Default)]
pub(super) struct Handed {
    readable: Vec<SlotRange>,
    writable: Vec<SlotRange>,
}

pub(super) fn handed_to_calls(solved: &Solved) -> FxHashMap<Point, Handed> {
    let (function, mut cursor) = (solved.function(), solved.flow.cursor());
    let calls = function.points().filter_map(|point| {
        let StatementKind::Call { arguments, .. } = &function.statement(point)?.kind else {
            return None;
        };
        let (mut machine, mut handed) = (cursor.before(point)?, Handed::default());
        for &argument in arguments {
            let is_constant =
                matches!(&function[argument].ty, Type::Pointer(it) if it.pointee.constant);
            for object in machine.value(argument).pointer.objects() {
                handed.readable.push(solved.slots.of_object(object));
                handed.writable.extend((!is_constant).then(|| solved.slots.of_object(object)));
            }
        }
        Some((point, handed))
    });
    calls.collect()
}

/// The slots of some regions and of their aliases. One more slot stands for the exposed memory
/// that the function never names, through which two unknown callees may still talk.
pub(super) fn slots_of(
    solved: &Solved,
    point: Point,
    regions: impl Iterator<Item = Option<Region>>,
) -> Vec<SlotRange> {
    let (slots, mut ranges) = (&solved.slots, Vec::new());
    for region in regions {
        slots.with_aliases(region, &solved.flow.effects(point).escaped, &mut ranges);
        ranges.extend(region.is_none().then(|| slots.count()..slots.count() + 1));
    }
    ranges
}

impl<const BACKWARD: bool> Relevance<'_, BACKWARD> {
    /// An allocation files its last block with the older ones.
    fn follow_ageing(&self, MaySet(state): &mut MaySet, point: Point) {
        let [last, older] = [Object::Fresh(point), Object::Older(point)]
            .map(|object| self.solved.slots.of_object(object));
        let (from, to) = if BACKWARD { (older, last) } else { (last, older) };
        if state.contains_any_in_range(from) {
            state.insert_range(to);
        }
    }

    fn add_criterion(&self, state: &mut MaySet, point: Point) {
        if point == self.criterion.0 {
            set_all(&mut state.0, &self.criterion.1, true);
        }
    }
}

impl<const BACKWARD: bool> Analysis for Relevance<'_, BACKWARD> {
    type State = MaySet;

    const DIRECTION: Direction = if BACKWARD { Direction::Backward } else { Direction::Forward };

    fn seed(&self, block: BlockId) -> Option<MaySet> {
        (BACKWARD || block == BlockId::ENTRY).then(|| MaySet::empty(self.solved.slots.count() + 1))
    }

    fn transfer(&self, state: &mut MaySet, point: Point) {
        let (solved, effects) = (self.solved, self.solved.flow.effects(point));
        let slots = |regions: Vec<Option<Region>>, pick: fn(&Handed) -> &Vec<SlotRange>| {
            let Some(handed) = self.handed.get(&point) else {
                return slots_of(solved, point, regions.into_iter());
            };
            let named = regions.iter().flatten().map(|&region| solved.slots.of(region));
            named.chain(pick(handed).iter().filter(|_| regions.contains(&None)).cloned()).collect()
        };
        let reads = effects.reads.iter().skip(if self.skips_addressing {
            effects.addressing_reads
        } else {
            0
        });
        let reads = slots(reads.map(|it| it.region).collect(), |it| &it.readable);
        let writes = slots(effects.writes.iter().map(|it| it.region).collect(), |it| &it.writable);
        let (causes, consequences) = if BACKWARD { (writes, reads) } else { (reads, writes) };
        if !BACKWARD {
            self.add_criterion(state, point);
            self.follow_ageing(state, point);
        }
        let mut members = self.members.borrow_mut();
        if any_in(&state.0, &causes) {
            members.insert(point, Reason::Data);
        }
        set_all(&mut state.0, solved.slots.access(point).must_write, false);
        if members.contains_key(&point) {
            set_all(&mut state.0, &consequences, true);
        }
        if BACKWARD {
            self.follow_ageing(state, point);
            self.add_criterion(state, point);
        }
    }
}
