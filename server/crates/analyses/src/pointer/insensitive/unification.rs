//! The equalities that make an analysis cheaper, and coarser, than Andersen's.
//!
//! One-level flow (Das) keeps assignments directional, but the cells that one pointer may point to
//! all hold the same set. Steensgaard's analysis also makes each assignment an equality, in
//! `Solver::assign`, and so any two pointers that share a pointee share all. Both merge nodes by
//! union-find, and keep fields apart. `NULL` and `unknown` are no locations, and join nothing.

use super::CellNodes;
use super::graph::NodeId;
use super::solver::Solver;
use crate::pointer::Mode;
use crate::pointer::memory::{ViewId, is_marker};
use crate::pointer::set::Set;

impl Solver<'_> {
    pub fn unifies(&self) -> bool {
        matches!(self.mode, Mode::OneLevel | Mode::Steensgaard)
    }

    /// `pointer` has gained `news`, of which `solid` can hold pointers.
    pub fn unify(&mut self, pointer: NodeId, news: &Set, solid: &Set) {
        if self.mode == Mode::Steensgaard {
            for location in news.iter().filter(|&location| !is_marker(location)) {
                let holder = *self.holders.entry(location).or_insert(pointer);
                self.equate(holder, pointer);
            }
        }
        if self.unifies() {
            let cells: Vec<_> = solid.iter().filter_map(|at| self.cell(at, self.plain)).collect();
            self.unify_cells(pointer, None, &cells);
        }
    }

    /// Merges `cells` with those that the same shift from `pointer` has reached before.
    pub fn unify_cells(&mut self, pointer: NodeId, shift: Option<ViewId>, cells: &[CellNodes]) {
        let Some(first) = cells.first().filter(|_| self.unifies()) else { return };
        let common = *self.beneath.entry((pointer, shift)).or_insert(first.read);
        for cell in cells {
            self.equate(common, cell.read);
            self.equate(common, cell.written);
        }
    }

    fn equate(&mut self, a: NodeId, b: NodeId) {
        let pair = (self.graph.find(a), self.graph.find(b));
        if pair.0 != pair.1 && self.equalities.last() != Some(&pair) {
            self.equalities.push(pair);
        }
    }
}
