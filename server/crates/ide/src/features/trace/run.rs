//! Runs any analysis one source statement at a time, and notes what it sees.
//!
//! The solver is the one that every feature uses. It is given a function with one empty block for
//! each node of the outline, and an analysis that runs the node's real points in that block's place.

use flowglass_dataflow::{Analysis, Direction, Order, Solver, Stopped};
use flowglass_ir::{
    Anchor, Block, BlockId, Cancel, Cfg, Function, Point, Terminator, TerminatorKind,
};

use super::facts::Fact;
use super::{Branch, Step};
use crate::FunctionView;
use crate::render::outline::{Hop, Outline};

/// A longer run is still counted and finished, but its later steps are not kept.
const MAX_STEPS_KEPT: usize = 5000;
/// The same for the facts in all the steps kept.
const MAX_FACTS_KEPT: usize = 500_000;

/// What holds around a statement, in the direction of flow.
#[derive(Clone, Default)]
pub(crate) struct Settled {
    pub inflow: Vec<Fact>,
    pub outflow: Vec<Fact>,
}

pub(crate) struct Recorder<'a> {
    pub view: &'a FunctionView<'a>,
    pub outline: &'a Outline,
    pub cancel: &'a Cancel,
    order: Order,
    /// How many more facts to keep in steps.
    room: usize,
    pub direction: Option<Direction>,
    pub steps: Vec<Step>,
    pub step_count: usize,
    /// The fixed point, if that is wanted. Absent for a node that the analysis never gets to.
    pub settled: Vec<Option<Settled>>,
}

impl<'a> Recorder<'a> {
    pub fn of_steps(
        view: &'a FunctionView<'a>,
        outline: &'a Outline,
        order: Order,
        cancel: &'a Cancel,
    ) -> Self {
        let (direction, steps, step_count, settled) = Default::default();
        let room = MAX_FACTS_KEPT;
        Self { view, outline, cancel, order, room, direction, steps, step_count, settled }
    }

    pub fn of_fixed_point(
        view: &'a FunctionView<'a>,
        outline: &'a Outline,
        cancel: &'a Cancel,
    ) -> Self {
        let recorder = Self::of_steps(view, outline, Order::Sweep, cancel);
        Self { room: 0, settled: vec![None; outline.nodes.len()], ..recorder }
    }

    /// Counts a step, and keeps it if there is room.
    pub fn note(&mut self, step: impl FnOnce() -> Step) {
        self.step_count += 1;
        if self.room > 0 && self.steps.len() < MAX_STEPS_KEPT {
            let step = step();
            self.room = self.room.saturating_sub(step.facts.len() + step.worklist.len());
            self.steps.push(step);
        }
    }

    /// A second run, as of another calling context, adds to the steps and facts of the first.
    pub fn run<A: Analysis>(
        &mut self,
        analysis: &A,
        describe: impl Fn(&A::State) -> Vec<Fact>,
    ) -> Result<(), Stopped> {
        self.direction = Some(A::DIRECTION);
        let (outline, order, cancel) = (self.outline, self.order, self.cancel);
        let skeleton = skeleton(self.view.function(), outline);
        let cfg = Cfg::new(&skeleton);
        let by_statement = ByStatement { analysis, outline, seeds: seeds::<A>(&cfg) };
        let solver = Solver { order, ..Solver::new(&skeleton, &cfg, cancel) };
        let texts = |state: &A::State| describe(state).into_iter().map(|fact| fact.text).collect();
        let solution = solver.trace(&by_statement, |visit| {
            self.note(|| {
                let node = &outline.nodes[visit.block.index()];
                let facts: Vec<String> = texts(visit.outflow);
                let branches = by_statement.branches(visit.block, visit.outflow, &facts, texts);
                Step {
                    node: Some(visit.block.index()),
                    label: node.label(),
                    worklist: visit.worklist.iter().map(|block| block.index()).collect(),
                    facts,
                    branches,
                    changed: visit.changed,
                }
            });
        })?;
        for (block, settled) in skeleton.block_ids().zip(&mut self.settled) {
            let Some(inflow) = solution.inflow(block) else { continue };
            let mut outflow = inflow.clone();
            by_statement.transfer(&mut outflow, block.start());
            let settled = settled.get_or_insert_default();
            for (facts, state) in [(&mut settled.inflow, inflow), (&mut settled.outflow, &outflow)]
            {
                let mut new = describe(state);
                new.retain(|fact| !facts.contains(fact));
                facts.append(&mut new);
            }
        }
        Ok(())
    }
}

fn skeleton(function: &Function, outline: &Outline) -> Function {
    let blocks = outline.nodes.iter().map(|node| {
        let targets = node.edges.iter().map(|edge| BlockId(edge.to as u32)).collect();
        let terminator = Terminator { kind: TerminatorKind::AnyOf(targets), anchor: Anchor::NONE };
        Block { statements: Vec::new(), terminator }
    });
    Function { blocks: blocks.collect(), ..function.clone() }
}

/// The nodes that a run starts from: the entry, or else the exits and the loops that reach none.
fn seeds<A: Analysis>(cfg: &Cfg) -> Vec<bool> {
    let mut seeds = vec![false; cfg.order().len()];
    if A::DIRECTION == Direction::Forward {
        seeds[0] = true;
        return seeds;
    }
    let mut waiting: Vec<_> =
        cfg.order().iter().copied().filter(|&block| cfg.successors(block).is_empty()).collect();
    seeds.fill(true);
    while let Some(block) = waiting.pop() {
        let sources = cfg.predecessors(block).iter().map(|edge| edge.0);
        waiting.extend(sources.filter(|from| std::mem::take(&mut seeds[from.index()])));
    }
    seeds
}

struct ByStatement<'a, A> {
    analysis: &'a A,
    outline: &'a Outline,
    seeds: Vec<bool>,
}

impl<A: Analysis> ByStatement<'_, A> {
    /// What each way out of a test knows, if any knows more than the test itself.
    fn branches(
        &self,
        block: BlockId,
        outflow: &A::State,
        facts: &[String],
        texts: impl Fn(&A::State) -> Vec<String>,
    ) -> Vec<Branch> {
        let edges = &self.outline.nodes[block.index()].edges;
        if edges.len() < 2 || A::DIRECTION == Direction::Backward {
            return Vec::new();
        }
        let branches = edges.iter().map(|edge| {
            let mut state = outflow.clone();
            let is_taken = edge.hops.iter().take(1).all(|&hop| self.pass(&mut state, hop));
            Branch { label: edge.label.clone(), facts: is_taken.then(|| texts(&state)) }
        });
        let branches: Vec<_> = branches.collect();
        let is_news = branches.iter().any(|branch| branch.facts.as_deref() != Some(facts));
        if is_news { branches } else { Vec::new() }
    }

    fn pass(&self, state: &mut A::State, hop: Hop) -> bool {
        match hop {
            Hop::Point(point) => self.analysis.transfer(state, point),
            Hop::Edge(from, edge) => return self.analysis.edge(state, from, edge),
        }
        true
    }

    fn pass_all(
        &self,
        state: &mut A::State,
        mut hops: impl DoubleEndedIterator<Item = Hop>,
    ) -> bool {
        match A::DIRECTION {
            Direction::Forward => hops.all(|hop| self.pass(state, hop)),
            Direction::Backward => hops.rev().all(|hop| self.pass(state, hop)),
        }
    }
}

impl<A: Analysis> Analysis for ByStatement<'_, A> {
    type State = A::State;

    const DIRECTION: Direction = A::DIRECTION;

    fn seed(&self, block: BlockId) -> Option<A::State> {
        let real = self.outline.nodes[block.index()].block;
        self.seeds[block.index()].then(|| self.analysis.seed(real)).flatten()
    }

    fn transfer(&self, state: &mut A::State, point: Point) {
        self.pass_all(state, self.outline.nodes[point.block.index()].points().map(Hop::Point));
    }

    fn edge(&self, state: &mut A::State, from: BlockId, edge: usize) -> bool {
        self.pass_all(state, self.outline.nodes[from.index()].edges[edge].hops.iter().copied())
    }

    fn widen(&self, state: &mut A::State, next: &A::State, head: BlockId, round: u32) -> bool {
        self.analysis.widen(state, next, self.outline.nodes[head.index()].block, round)
    }
}
