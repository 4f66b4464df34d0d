//! Reads one function's pointers out of the constraint graph while it is being solved.

use flowglass_dataflow::Stopped;
use flowglass_ir::Cancel;
use smallvec::SmallVec;

use super::graph::NodeId;
use super::solver::Solver;
use crate::pointer::Options;
use crate::pointer::constraints::Constraints;
use crate::pointer::ids::Id;
use crate::pointer::set::Set;
use crate::pointer::watch::{Store, Watched};

/// Takes the wave's number, and for each pointer its set and whether it was the one visited.
type Show<'a> = &'a mut dyn FnMut(u32, &[(Set, bool)]);

pub(in crate::pointer) fn watch(
    constraints: &Constraints,
    options: Options,
    watched: &Watched<'_>,
    cancel: &Cancel,
    show: Show<'_>,
) -> Result<(), Stopped> {
    let stores = || watched.pointers.iter().map(|pointer| pointer.0);
    let observe = |solver: &mut Solver<'_>, wave, visited| {
        if !stores().any(|store| nodes(solver, watched, store).contains(&visited)) {
            return;
        }
        let states = stores().map(|store| {
            let nodes = nodes(solver, watched, store);
            let mut set = Set::default();
            nodes.iter().for_each(|&node| _ = set.union_with(&solver.graph.members(node)));
            (set, nodes.contains(&visited))
        });
        show(wave, &states.collect::<Vec<_>>());
    };
    Solver::new(constraints, options.mode, options.heap).run(cancel, observe)
}

/// The representatives that hold a pointer so far: one for each copy of the function.
fn nodes(solver: &mut Solver<'_>, watched: &Watched<'_>, store: Store) -> SmallVec<[NodeId; 2]> {
    let mut nodes: SmallVec<_> = match store {
        Store::Cell(cell) => solver.cells.get(cell.index()).iter().map(|cell| cell.read).collect(),
        Store::Register(register) => {
            let instances = solver.instances_of[watched.function.0 as usize].iter();
            instances.map(|&instance| solver.node(instance, register)).collect()
        }
    };
    nodes.iter_mut().for_each(|node| *node = solver.graph.find(*node));
    nodes
}
