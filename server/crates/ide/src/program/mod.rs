//! The program index, and the features that look across functions and files.

mod auto;
mod batch;
mod build;
mod calls;
mod causes;
mod compare;
mod described;
mod externals;
mod index;
mod indexer;
mod names;
mod notes;
mod refine;
mod spot;
mod subject;
mod summarizer;
mod trail;
mod view;
mod why;

pub use batch::Batch;
pub use calls::{Calls, Direction, FunctionItem};
pub use causes::describe_cause;
pub use compare::{Comparison, Row};
pub(crate) use described::{Described, Origin, record_name};
pub use externals::Externals;
pub use index::Index;
pub use indexer::Indexer;
pub(crate) use names::Named;
pub(crate) use notes::called_pointer;
pub use refine::Pending;
pub use spot::Spot;
pub use summarizer::Summarizer;
pub use view::View;
pub use why::{Chain, ChainStep, Explanation};
