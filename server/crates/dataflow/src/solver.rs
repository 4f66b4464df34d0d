//! Kildall's worklist algorithm over basic blocks.

use flowglass_ir::{BlockId, Cancel, Cfg, Function};

use crate::worklist::Worklist;
use crate::{Analysis, Direction, Lattice, Order};

/// The fixed point: for each block, the state that flows into it.
/// That is the state at its start for a forward analysis, and at its end for a backward one.
#[derive(Clone, Debug)]
pub struct Solution<S> {
    inflow: Vec<Option<S>>,
    /// How many times a block was run.
    pub visits: u64,
}

impl<S> Solution<S> {
    /// Absent if the analysis never reaches the block.
    pub fn inflow(&self, block: BlockId) -> Option<&S> {
        self.inflow[block.index()].as_ref()
    }
}

/// Why there is no fixed point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stopped {
    Cancelled,
    OverBudget,
}

/// One visit, as an observer sees it.
pub struct Step<'a, S> {
    pub block: BlockId,
    pub inflow: &'a S,
    pub outflow: &'a S,
    /// Whether the visit told a neighbour something new.
    pub changed: bool,
    /// What is left to visit, next first.
    pub worklist: Vec<BlockId>,
}

type Observer<'a, S> = &'a mut dyn FnMut(Step<'_, S>);

#[derive(Clone, Copy)]
pub struct Solver<'a> {
    pub function: &'a Function,
    pub cfg: &'a Cfg,
    pub order: Order,
    /// The most statements to run, each counted every time, with the weights of their states.
    pub budget: u64,
    pub cancel: &'a Cancel,
}

impl<'a> Solver<'a> {
    pub const DEFAULT_BUDGET: u64 = 5_000_000;

    pub fn new(function: &'a Function, cfg: &'a Cfg, cancel: &'a Cancel) -> Self {
        Self { function, cfg, order: Order::Sweep, budget: Self::DEFAULT_BUDGET, cancel }
    }

    /// Whether the budget allows a set of this many bits at every block. Such sets are made before
    /// the first step is counted, and would take memory in the square of a function's length.
    pub fn afford_sets(&self, bits: usize) -> Result<(), Stopped> {
        const BITS_IN_A_STEP: u64 = 256;
        let steps = self.function.blocks.len() as u64 * (bits as u64 / BITS_IN_A_STEP);
        if steps > self.budget { Err(Stopped::OverBudget) } else { Ok(()) }
    }

    pub fn solve<A: Analysis>(&self, analysis: &A) -> Result<Solution<A::State>, Stopped> {
        self.run(analysis, None)
    }

    /// Solves, and shows each visit to `observer`.
    pub fn trace<A: Analysis>(
        &self,
        analysis: &A,
        mut observer: impl FnMut(Step<'_, A::State>),
    ) -> Result<Solution<A::State>, Stopped> {
        self.run(analysis, Some(&mut observer))
    }

    fn run<A: Analysis>(
        &self,
        analysis: &A,
        mut observer: Option<Observer<'_, A::State>>,
    ) -> Result<Solution<A::State>, Stopped> {
        let count = self.function.blocks.len();
        // Maps a position in reverse postorder to a rank in the direction of flow, and back.
        let turn = |rank| if A::DIRECTION == Direction::Forward { rank } else { count - 1 - rank };
        let block_at = |rank| self.cfg.order()[turn(rank)];

        let mut inflow: Vec<_> = self.function.block_ids().map(|b| analysis.seed(b)).collect();
        let seeded = (0..count).filter(|&rank| inflow[block_at(rank).index()].is_some());
        let mut worklist = Worklist::new(self.order, count, seeded);
        let mut rounds = vec![0; count];
        let (mut visits, mut spent) = (0, 0);

        while let Some(rank) = worklist.pop() {
            let block = block_at(rank);
            let Some(mut state) = inflow[block.index()].clone() else { continue };
            self.cancel.check().map_err(|_| Stopped::Cancelled)?;
            visits += 1;
            spent += self.function[block].statements.len() as u64 + 1 + analysis.weight(&state);
            if spent > self.budget {
                return Err(Stopped::OverBudget);
            }
            let before = observer.is_some().then(|| state.clone());
            let points = self.function.points_in(block);
            match A::DIRECTION {
                Direction::Forward => points.for_each(|at| analysis.transfer(&mut state, at)),
                Direction::Backward => {
                    points.rev().for_each(|at| analysis.transfer(&mut state, at))
                }
            }
            let after = observer.is_some().then(|| state.clone());

            let mut changed = false;
            self.for_each_outflow(analysis, block, state, |next, state| {
                let next_rank = turn(self.cfg.rank(next));
                let grew = match &mut inflow[next.index()] {
                    Some(old) if next_rank <= rank => {
                        let round = &mut rounds[next.index()];
                        let grew = analysis.widen(old, &state, next, *round);
                        *round += u32::from(grew);
                        grew
                    }
                    Some(old) => old.join(&state),
                    unreached => unreached.replace(state).is_none(),
                };
                if grew {
                    worklist.push_after(next_rank, || self.last_source::<A>(next));
                    changed = true;
                }
            });
            if let (Some(observe), Some(inflow), Some(outflow)) = (&mut observer, &before, &after) {
                let worklist = worklist.waiting().map(block_at).collect();
                observe(Step { block, inflow, outflow, changed, worklist });
            }
        }
        Ok(Solution { inflow, visits })
    }

    /// The last block that flows into `block`, by its rank in the direction of flow.
    fn last_source<A: Analysis>(&self, block: BlockId) -> usize {
        let cfg = self.cfg;
        let last = match A::DIRECTION {
            Direction::Forward => {
                let sources = cfg.predecessors(block).iter().map(|edge| edge.0);
                sources.filter(|&from| cfg.is_reachable(from)).map(|from| cfg.rank(from)).max()
            }
            Direction::Backward => {
                cfg.successors(block).iter().map(|&to| cfg.order().len() - 1 - cfg.rank(to)).max()
            }
        };
        last.unwrap_or(0)
    }

    /// Gives each neighbour downstream of `block` the state on the edge to it.
    fn for_each_outflow<A: Analysis>(
        &self,
        analysis: &A,
        block: BlockId,
        state: A::State,
        mut receive: impl FnMut(BlockId, A::State),
    ) {
        let (successors, predecessors) = (self.cfg.successors(block), self.cfg.predecessors(block));
        let is_forward = A::DIRECTION == Direction::Forward;
        let count = if is_forward { successors.len() } else { predecessors.len() };
        for (index, mut state) in std::iter::repeat_n(state, count).enumerate() {
            // A stack gives back the last edge first, and a reader expects the first.
            let index =
                if is_forward && self.order == Order::Lifo { count - 1 - index } else { index };
            let (next, from, edge) = match is_forward {
                true => (successors[index], block, index),
                false => {
                    (predecessors[index].0, predecessors[index].0, predecessors[index].1 as usize)
                }
            };
            if analysis.edge(&mut state, from, edge) {
                receive(next, state);
            }
        }
    }
}
