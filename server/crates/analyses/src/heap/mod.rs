//! The heap of one function, seen in two ways. Both stand on the function tier's points-to sets,
//! and both are computed on demand.
//!
//! - Store-based: an [`AbstractHeap`] groups objects as a heap model says (Reichenbach).
//! - Store-less: access paths say which links are live, available, anticipable or aliased, without
//!   naming any object (Khedker's heap reference analysis).

mod access_graph;
mod actions;
mod anticipable;
mod context;
mod diagram;
mod links;
mod liveness;
mod models;
mod must;
mod references;
mod repetition;

pub use access_graph::{AccessGraph, NodeId};
pub(crate) use actions::{Effect, Source};
pub use anticipable::{Anticipable, Anticipated};
pub use context::Context;
pub use diagram::{Diagram, Edge, Node, NodeKind};
pub use links::{AccessPath, Link, LinkId};
pub use liveness::{HeapLiveness, Kills, LiveLinks};
pub use models::{AbstractHeap, HeapNode, fixed_name};
pub use must::{MustAliases, MustGraph};
pub use references::{Moment, References};
pub use repetition::Paths;
