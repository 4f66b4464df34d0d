//! The blocks that wait for a visit, by their rank in the direction of flow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    /// The earliest waiting block, which settles a loop before what follows it.
    #[default]
    ReversePostorder,
    /// The block that was added last.
    Lifo,
    /// Every block in turn, until a whole pass changes nothing.
    RoundRobin,
    /// The waiting blocks in turn. A loop with many back edges gathers them all before it goes
    /// round again, where the earliest-first order would restart for each.
    Sweep,
    /// The earliest waiting block, but a loop's head waits for the loop's last back edge. So a
    /// loop gathers its back edges, and settles before what follows it.
    Nested,
}

pub(crate) struct Worklist {
    order: Order,
    waiting: FixedBitSet,
    /// By pass, then rank; for `Lifo`, by falling age; for `Nested`, by the rank waited for.
    queue: BinaryHeap<Reverse<(i64, usize)>>,
    position: Option<(i64, usize)>,
    pushes: i64,
    /// `RoundRobin` has a reason to make another pass.
    changed: bool,
}

impl Worklist {
    pub fn new(
        order: Order,
        blocks: usize,
        seeded: impl DoubleEndedIterator<Item = usize>,
    ) -> Self {
        let waiting = FixedBitSet::with_capacity(blocks);
        let queue = BinaryHeap::new();
        let mut worklist =
            Self { order, waiting, queue, position: None, pushes: 0, changed: false };
        seeded.rev().for_each(|rank| worklist.push(rank));
        worklist
    }

    pub fn push(&mut self, rank: usize) {
        self.push_after(rank, || rank);
    }

    /// `last_source` gives the last rank with an edge to this one.
    pub fn push_after(&mut self, rank: usize, last_source: impl FnOnce() -> usize) {
        if self.order == Order::RoundRobin {
            self.changed = true;
        } else if !self.waiting.put(rank) {
            self.pushes += 1;
            let key = match (self.order, self.position) {
                (Order::Lifo, _) => -self.pushes,
                (Order::Sweep, Some((pass, at))) => pass + i64::from(rank <= at),
                (Order::Nested, Some((_, at))) if rank <= at => 2 * last_source() as i64 + 1,
                (Order::Nested, _) => 2 * rank as i64,
                _ => 0,
            };
            self.queue.push(Reverse((key, rank)));
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        if self.queue.is_empty() && std::mem::take(&mut self.changed) {
            self.queue.extend((0..self.waiting.len()).map(|rank| Reverse((0, rank))));
        }
        let Reverse((key, rank)) = self.queue.pop()?;
        self.position = Some((key, rank));
        self.waiting.remove(rank);
        Some(rank)
    }

    /// In the order that they would be visited.
    pub fn waiting(&self) -> impl Iterator<Item = usize> {
        self.queue.clone().into_sorted_vec().into_iter().rev().map(|Reverse((_, rank))| rank)
    }
}
