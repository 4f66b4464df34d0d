//! The ways through a function as its text lays them out: the main line, and the jumps that leave it.

use std::cell::Cell;

use flowglass_ir::{
    Anchor, BlockId, ExprKind, Function, Landmark, LandmarkKind, Point, TerminatorKind,
};

use crate::paths::executor::Run;

/// Steps for one function, and for each of its blocks.
const FUEL: (usize, usize) = (50_000, 400);

pub struct Layout<'a> {
    pub run: &'a Run<'a>,
    pub function: &'a Function,
    fuel: Cell<usize>,
}

impl<'a> Layout<'a> {
    pub fn new(run: &'a Run<'a>) -> Self {
        let function = run.cx.function;
        Self { run, function, fuel: Cell::new(FUEL.0 + FUEL.1 * function.blocks.len()) }
    }

    /// False once all is spent. Nothing that is then worked out can be trusted.
    pub fn spend(&self, steps: usize) -> bool {
        self.fuel.set(self.fuel.get().saturating_sub(steps));
        self.fuel.get() > 0
    }

    /// The edges that some path took.
    pub fn edges(&self, block: BlockId) -> impl Iterator<Item = (usize, BlockId)> {
        let all = self.run.cx.cfg.successors(block);
        let all = if self.spend(all.len()) { all } else { &[] };
        all.iter().copied().enumerate().filter(move |&(edge, _)| self.run.takes(block, edge))
    }

    /// The statement that holds a block's test, and the landmarks from it on.
    fn around(&self, block: BlockId) -> Option<(Anchor, &[Landmark])> {
        let (test, all) = (self.function[block].terminator.anchor, &self.function.landmarks);
        let before = &all[..all.partition_point(|it| it.anchor.start <= test.start)];
        let holds = |it: &Landmark| {
            !self.spend(1) || it.kind == LandmarkKind::Statement && it.anchor.contains(test)
        };
        before.iter().rposition(holds).map(|at| (all[at].anchor, &all[at..]))
    }

    /// Whether a point is in the `if` or `switch` that makes a block's test.
    pub fn is_under(&self, test: BlockId, point: Point) -> bool {
        self.around(test).is_some_and(|it| it.0.contains(self.function.anchor(point)))
    }

    /// Whether a block starts the body of an `if` that ends in a jump: `if (a) { warn(); return; }`
    pub fn is_jump(&self, block: BlockId) -> bool {
        let (cfg, info) = (self.run.cx.cfg, &self.run.cx.info);
        let from = cfg.predecessors(block).first();
        let Some((whole, landmarks)) = from.and_then(|it| self.around(it.0)) else { return false };
        // A body that goes on to what follows the `if` has its jump under a further test.
        let others =
            from.into_iter().flat_map(|it| cfg.successors(it.0)).filter(|&&it| it != block);
        let mut ways_in = others.take(1).flat_map(|&it| cfg.predecessors(it));
        let is_own = |it: BlockId| cfg.is_reachable(it) && info.dominates(block, it);
        if from.is_some_and(|it| cfg.successors(it.0).len() == 2)
            && ways_in.any(|it| self.spend(1) && is_own(it.0))
        {
            return false;
        }
        let inner = landmarks.iter().take_while(|it| it.anchor.start < whole.end && self.spend(1));
        let own = inner.filter(|it| is_own(it.point.block));
        own.last().is_some_and(|it| it.kind == LandmarkKind::Jump)
    }

    /// The value of the `return` at a point.
    pub fn returned(&self, point: Point) -> Option<&'a ExprKind> {
        let function = self.function;
        match (function.statement(point), &function[point.block].terminator.kind) {
            (None, &TerminatorKind::Return(Some(value))) => {
                Some(&function[function.without_casts(value)].kind)
            }
            _ => None,
        }
    }
}
