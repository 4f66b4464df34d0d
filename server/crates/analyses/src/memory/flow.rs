//! The solved memory analysis of one function, and what follows from it for each statement.

use std::sync::Arc;

use flowglass_dataflow::{Analysis, Cursor, Solution, Solver, Stopped};
use flowglass_ir::{BlockId, Cancel, Function, Point};
use smallvec::SmallVec;

use super::{Effects, Machine, Memory, MemoryAnalysis, Scope, Variant};
use crate::numbers::Numbers;

pub struct Flow {
    pub analysis: MemoryAnalysis<Numbers>,
    solution: Solution<Option<Memory<Numbers>>>,
    blocks: Vec<BlockFlow>,
}

struct BlockFlow {
    effects: Vec<Effects>,
    /// How many of its points execution can reach.
    reached: u32,
    /// For each edge, whether it can be taken.
    taken: SmallVec<[bool; 2]>,
}

impl Flow {
    pub fn solve(scope: Arc<Scope>, cancel: &Cancel) -> Result<Self, Stopped> {
        let solver = Solver::new(&scope.function, &scope.cfg, cancel);
        let analysis = MemoryAnalysis::new(scope.clone(), Variant::default(), &solver)?;
        let solution = solver.solve(&analysis)?;
        // Code that is cut off in this configuration still counts as using what it names.
        let anything = Memory::unknown(scope.addressable_frame());
        let replay = |block| {
            let state = solution.inflow(block).cloned().flatten();
            BlockFlow::replay(&analysis, block, state, &anything)
        };
        let blocks = scope.function.block_ids().map(replay).collect();
        Ok(Self { analysis, solution, blocks })
    }

    pub fn scope(&self) -> &Scope {
        &self.analysis.scope
    }

    pub fn function(&self) -> &Function {
        &self.scope().function
    }

    pub fn solver<'a>(&'a self, cancel: &'a Cancel) -> Solver<'a> {
        Solver::new(self.function(), &self.scope().cfg, cancel)
    }

    pub fn cursor(&self) -> FlowCursor<'_> {
        FlowCursor {
            flow: self,
            cursor: Cursor::new(self.function(), &self.analysis, &self.solution),
        }
    }

    pub fn effects(&self, point: Point) -> &Effects {
        &self.blocks[point.block.index()].effects[point.index as usize]
    }

    pub fn is_reached(&self, point: Point) -> bool {
        point.index < self.blocks[point.block.index()].reached
    }

    /// The statements that are begun and never complete.
    pub fn dead_ends(&self) -> impl Iterator<Item = Point> {
        self.function().block_ids().filter_map(|block| {
            let index = self.blocks[block.index()].reached.checked_sub(1)?;
            Some(Point { block, index }).filter(|&last| self.function().statement(last).is_some())
        })
    }

    pub fn is_taken(&self, from: BlockId, edge: usize) -> bool {
        self.blocks[from.index()].taken.get(edge).is_some_and(|&taken| taken)
    }
}

impl BlockFlow {
    fn replay(
        analysis: &MemoryAnalysis<Numbers>,
        block: BlockId,
        mut state: Option<Memory<Numbers>>,
        anything: &Memory<Numbers>,
    ) -> Self {
        let scope = &analysis.scope;
        let mut reached = 0;
        let effects = scope.function.points_in(block).map(|point| {
            let (mut effects, is_reached) = (Effects::default(), state.is_some());
            let mut machine =
                analysis.machine(state.take().unwrap_or_else(|| anything.clone()), point);
            machine.effects = Some(&mut effects);
            state = machine.run().filter(|_| is_reached);
            reached += u32::from(is_reached);
            effects
        });
        let effects = effects.collect();
        let taken = match scope.cfg.successors(block).len() {
            1 => SmallVec::from_slice(&[state.is_some()]),
            count => {
                (0..count).map(|edge| analysis.edge(&mut state.clone(), block, edge)).collect()
            }
        };
        Self { effects, reached, taken }
    }
}

/// Gives machines in which to evaluate expressions. Cheapest when it moves forward in a block.
pub struct FlowCursor<'a> {
    flow: &'a Flow,
    cursor: Cursor<'a, MemoryAnalysis<Numbers>>,
}

impl<'a> FlowCursor<'a> {
    /// Absent if execution cannot reach the point.
    pub fn before(&mut self, point: Point) -> Option<Machine<'a, Numbers>> {
        Some(self.flow.analysis.machine(self.cursor.before(point)?.clone()?, point))
    }

    /// Absent if execution cannot get past the point.
    pub fn after(&mut self, point: Point) -> Option<Machine<'a, Numbers>> {
        Some(self.flow.analysis.machine(self.cursor.after(point)?.clone()?, point))
    }
}
