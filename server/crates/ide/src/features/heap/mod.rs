//! The heap views: names under a heap model, access paths in hovers, diagrams, and `dead-link`.
//! Nothing here runs on an edit with the default settings.

mod dead_link;
mod diagrams;
mod hover;
mod model;

pub(crate) use dead_link::DeadLinks;
pub use diagrams::concrete_heap;
pub(crate) use model::HeapNames;
