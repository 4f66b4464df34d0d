//! The one solver. An [`Analysis`] supplies a [`Lattice`] and transfer functions; [`Solver`] finds
//! the least fixed point, and a [`Cursor`] replays it to any statement.
//!
//! Facts grow upward from "no information yet". A may-analysis joins by union and a must-analysis
//! by intersection, so the solver does not tell them apart.

mod analysis;
mod cursor;
mod lattice;
mod solver;
#[cfg(test)]
mod tests;
mod worklist;

pub use analysis::{Analysis, Direction};
pub use cursor::Cursor;
pub use lattice::{Flat, Lattice, MaySet, MustSet};
pub use solver::{Solution, Solver, Step, Stopped};
pub use worklist::Order;
