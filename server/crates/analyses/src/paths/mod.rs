//! Finds faults by following paths through a function with symbolic values.
//!
//! After Infer's Pulse (Le et al., "Finding real bugs in big programs with incorrectness logic")
//! and ESP (Das, Lerner and Seigle). The state at a point is a bounded set of paths. Where there
//! are too many, those that agree on what the checks look at are merged, and loops are widened
//! after a few rounds. A check that fails on a path raises a suspect, and `evidence` then weighs
//! what that path had to assume.
//!
//! This tier gives evidence, never facts. It takes pointers from the caller not to alias, and
//! signed arithmetic not to overflow. It is blind to elements chosen by an unknown index, to
//! floating point, to other threads, and to what differed between paths that were merged.

mod algebra;
mod apply;
mod demands;
mod eval;
mod evidence;
mod explorer;
mod facts;
mod library;
mod loops;
mod memory;
mod merge;
pub(crate) mod names;
mod notes;
pub(crate) mod path;
mod premises;
pub(crate) mod ranges;
mod results;
mod shape;
mod step;
mod summary;
pub(crate) mod suspect;
pub(crate) mod term;
pub(crate) mod trail;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use flowglass_dataflow::{Analysis, Direction, Lattice, Order, Solver, Stopped};
use flowglass_ir::{BlockId, Cancel, Cfg, Function, Point, Symbol};

use crate::finding::Finding;
pub(crate) use demands::Need;
pub(crate) use explorer::{Ended, Explorer, Flow};
use path::Path;
pub use summary::PathSummary;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explored {
    pub findings: Vec<Finding>,
    pub summary: PathSummary,
}

/// `callees` gives the summary of a function that this one names, where there is one to rely on.
pub fn explore(
    function: &Function,
    cfg: &Cfg,
    callees: &dyn Fn(&Symbol) -> Option<Arc<PathSummary>>,
    cancel: &Cancel,
) -> Result<Explored, Stopped> {
    let analysis = Exploration(RefCell::new(Explorer::new(function, cfg, callees)));
    Solver { order: Order::Nested, ..Solver::new(function, cfg, cancel) }.solve(&analysis)?;
    let mut explorer = analysis.0.into_inner();
    Ok(Explored { findings: explorer.findings(), summary: explorer.summary() })
}

/// The paths that have reached a point and not yet gone on from it.
///
/// Paths do not affect each other, so a block need run each only once. The solver's copy of a
/// block's state therefore shares `waiting` with the original, and empties it.
#[derive(Clone, Default)]
struct Paths {
    waiting: Rc<RefCell<Vec<Rc<Path>>>>,
    running: Vec<Rc<Path>>,
}

impl Paths {
    fn waiting(paths: Vec<Rc<Path>>) -> Self {
        Self { waiting: Rc::new(RefCell::new(paths)), running: Vec::new() }
    }
}

impl Lattice for Paths {
    fn join(&mut self, other: &Self) -> bool {
        let mut arrivals = other.waiting.take();
        let grows = !arrivals.is_empty();
        self.waiting.borrow_mut().append(&mut arrivals);
        grows
    }
}

struct Exploration<'a>(RefCell<Explorer<'a>>);

impl Analysis for Exploration<'_> {
    type State = Paths;

    const DIRECTION: Direction = Direction::Forward;

    fn seed(&self, block: BlockId) -> Option<Paths> {
        (block == BlockId::ENTRY)
            .then(|| Paths::waiting(vec![Rc::new(self.0.borrow_mut().entry())]))
    }

    fn transfer(&self, paths: &mut Paths, point: Point) {
        let mut explorer = self.0.borrow_mut();
        if point.index == 0 {
            paths.running = paths.waiting.take();
            explorer.admit(&mut paths.running, point.block);
        }
        explorer.run(&mut paths.running, point);
    }

    fn edge(&self, paths: &mut Paths, from: BlockId, edge: usize) -> bool {
        self.0.borrow_mut().follow(&mut paths.running, from, edge);
        let is_taken = !paths.running.is_empty();
        if is_taken {
            *paths = Paths::waiting(std::mem::take(&mut paths.running));
        }
        is_taken
    }
}
