//! What an analysis gives the solver.

use flowglass_ir::{BlockId, Point};

use crate::Lattice;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

pub trait Analysis {
    type State: Lattice;

    const DIRECTION: Direction;

    /// What flows into a block before anything has run, or nothing if it is not yet reached.
    ///
    /// A forward analysis seeds the entry alone. A backward one seeds every block, so that it
    /// also covers loops that never end.
    fn seed(&self, block: BlockId) -> Option<Self::State>;

    /// Applies one statement or terminator.
    fn transfer(&self, state: &mut Self::State, point: Point);

    /// Adds what is known on edge number `edge` out of `from`. False if it is never taken.
    fn edge(&self, _state: &mut Self::State, _from: BlockId, _edge: usize) -> bool {
        true
    }

    /// What it costs to copy and join a state, in statements. It counts against the budget.
    fn weight(&self, _state: &Self::State) -> u64 {
        0
    }

    /// Joins along a back edge into `head`, which has grown that way `round` times before.
    /// A lattice with endless chains must widen here.
    fn widen(
        &self,
        state: &mut Self::State,
        next: &Self::State,
        _head: BlockId,
        _round: u32,
    ) -> bool {
        state.join(next)
    }
}
