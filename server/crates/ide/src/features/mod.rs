//! One module for each thing that a user can ask for.

mod definitions;
pub(crate) mod facts;
mod fixes;
pub mod graph;
pub(crate) mod heap;
pub(crate) mod hints;
pub(crate) mod hover;
mod live_lines;
pub mod slice;
pub(crate) mod teal_names;
pub mod trace;
pub mod value_flow;
