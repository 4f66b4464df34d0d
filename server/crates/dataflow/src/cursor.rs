//! Recovers the state at any statement from the one stored for its block.

use flowglass_ir::{BlockId, Function, Point};

use crate::{Analysis, Direction, Solution};

/// Moving with the flow inside a block costs only the statements passed.
pub struct Cursor<'a, A: Analysis> {
    function: &'a Function,
    analysis: &'a A,
    solution: &'a Solution<A::State>,
    /// A block, how many of its points have been applied, and the state after them.
    position: Option<(BlockId, u32, A::State)>,
}

impl<'a, A: Analysis> Cursor<'a, A> {
    pub fn new(function: &'a Function, analysis: &'a A, solution: &'a Solution<A::State>) -> Self {
        Self { function, analysis, solution, position: None }
    }

    /// The state just before `point` runs. Absent where the analysis never gets.
    pub fn before(&mut self, point: Point) -> Option<&A::State> {
        self.seek(point.block, point.index)
    }

    /// The state just after `point` has run.
    pub fn after(&mut self, point: Point) -> Option<&A::State> {
        self.seek(point.block, point.index + 1)
    }

    /// Goes to the gap before point number `gap` of `block`.
    fn seek(&mut self, block: BlockId, gap: u32) -> Option<&A::State> {
        let last = self.function.end(block).index;
        let is_forward = A::DIRECTION == Direction::Forward;
        let wanted = if is_forward { gap } else { last + 1 - gap };
        let (applied, mut state) = match self.position.take() {
            Some((at, applied, state)) if at == block && applied <= wanted => (applied, state),
            _ => (0, self.solution.inflow(block)?.clone()),
        };
        for step in applied..wanted {
            let index = if is_forward { step } else { last - step };
            self.analysis.transfer(&mut state, Point { block, index });
        }
        Some(&self.position.insert((block, wanted, state)).2)
    }
}
