//! The solver and cursor on a small graph, with an analysis that collects the points it passes.

use flowglass_ir::{
    Anchor, BlockId, Builder, Cancel, Cfg, ExprKind, Function, Linkage, Point, StatementKind,
    Symbol, TerminatorKind, Type,
};

use crate::{Analysis, Cursor, Direction, MaySet, Order, Solver, Stopped};

/// A loop inside a loop, an exit, and a block that nothing reaches.
const EDGES: [&[u32]; 7] = [&[1], &[2, 5], &[3, 4], &[2], &[1], &[], &[5]];
const POINTS_PER_BLOCK: usize = 3;

fn function() -> Function {
    let mut builder =
        Builder::new(Symbol { name: "f".into(), linkage: Linkage::Internal }, Type::Void);
    (1..EDGES.len()).for_each(|_| _ = builder.new_block());
    for (block, targets) in (0..).map(BlockId).zip(EDGES) {
        builder.switch_to(block);
        for _ in 1..POINTS_PER_BLOCK {
            let value = builder.expr(ExprKind::Null, Type::Any, Anchor::NONE);
            builder.push(StatementKind::Evaluate(value), Anchor::NONE);
        }
        let jump = TerminatorKind::AnyOf(targets.iter().map(|&target| BlockId(target)).collect());
        builder.terminate(jump, Anchor::NONE, block);
    }
    builder.finish()
}

fn bit(point: Point) -> usize {
    point.block.index() * POINTS_PER_BLOCK + point.index as usize
}

/// The points that may have run before, or may run after.
struct Passed<const FORWARD: bool>;

impl<const FORWARD: bool> Analysis for Passed<FORWARD> {
    type State = MaySet;

    const DIRECTION: Direction = if FORWARD { Direction::Forward } else { Direction::Backward };

    fn seed(&self, block: BlockId) -> Option<MaySet> {
        (!FORWARD || block == BlockId::ENTRY).then(|| MaySet::empty(EDGES.len() * POINTS_PER_BLOCK))
    }

    fn transfer(&self, state: &mut MaySet, point: Point) {
        state.0.insert(bit(point));
    }
}

fn blocks_in(state: Option<&MaySet>) -> Option<Vec<usize>> {
    Some(state?.0.ones().step_by(POINTS_PER_BLOCK).map(|bit| bit / POINTS_PER_BLOCK).collect())
}

#[test]
fn every_order_finds_the_least_fixed_point() {
    let (function, cancel) = (function(), Cancel::default());
    let cfg = Cfg::new(&function);
    for order in
        [Order::ReversePostorder, Order::Lifo, Order::RoundRobin, Order::Sweep, Order::Nested]
    {
        let solver = Solver { order, ..Solver::new(&function, &cfg, &cancel) };
        let before = solver.solve(&Passed::<true>).unwrap();
        assert_eq!(blocks_in(before.inflow(BlockId(5))).unwrap(), [0, 1, 2, 3, 4], "{order:?}");
        assert_eq!(blocks_in(before.inflow(BlockId(6))), None);
        let after = solver.solve(&Passed::<false>).unwrap();
        assert_eq!(blocks_in(after.inflow(BlockId(3))).unwrap(), [1, 2, 3, 4, 5], "{order:?}");
        assert_eq!(blocks_in(after.inflow(BlockId(6))).unwrap(), [5]);
    }
    let in_loops: Vec<_> =
        function.block_ids().filter(|&block| cfg.is_in_loop(block)).map(BlockId::index).collect();
    assert_eq!(in_loops, [1, 2, 3, 4]);
}

#[test]
fn a_cursor_gives_the_same_state_from_wherever_it_was() {
    fn check<const FORWARD: bool>() {
        let (function, cancel, analysis) = (function(), Cancel::default(), Passed::<FORWARD>);
        let solution =
            Solver::new(&function, &Cfg::new(&function), &cancel).solve(&analysis).unwrap();
        let fresh = || Cursor::new(&function, &analysis, &solution);
        for (from, to) in
            function.points().flat_map(|from| function.points().map(move |to| (from, to)))
        {
            let mut moved = fresh();
            moved.after(from);
            assert_eq!(moved.before(to), fresh().before(to));
        }
        let point = BlockId::ENTRY.start().next();
        assert_eq!(fresh().after(point).unwrap().0.contains(bit(point)), FORWARD);
        assert_eq!(fresh().before(point).unwrap().0.contains(bit(point)), !FORWARD);
    }
    check::<true>();
    check::<false>();
}

#[test]
fn a_budget_or_a_cancellation_stops_it() {
    let (function, cancel) = (function(), Cancel::default());
    let cfg = Cfg::new(&function);
    let solver = Solver::new(&function, &cfg, &cancel);
    let needed = solver.solve(&Passed::<true>).unwrap().visits * POINTS_PER_BLOCK as u64;
    assert!(Solver { budget: needed, ..solver }.solve(&Passed::<true>).is_ok());
    assert_eq!(
        Solver { budget: needed - 1, ..solver }.solve(&Passed::<true>).err(),
        Some(Stopped::OverBudget)
    );
    cancel.cancel();
    assert_eq!(solver.solve(&Passed::<true>).err(), Some(Stopped::Cancelled));
}
