//! Caches, snapshots and one module for each feature. Knows nothing of LSP.

mod analyzer;
mod answers;
mod beside;
mod call_order;
mod checked;
mod diagnostics;
mod facts;
mod file_analysis;
mod fixes;
pub mod graph;
mod heap;
mod hints;
mod hover;
mod live_lines;
mod outline;
mod pointees;
pub mod program;
mod provisos;
mod recent;
pub mod slice;
mod teal_names;
mod text;
pub mod trace;
mod view;
pub mod workspace;

pub use analyzer::Analyzer;
pub use answers::{
    Coverage, Diagnostic, Edit, Fix, Hint, HintKind, HintOptions, HintPart, Hover, Incomplete,
    LiveHints, Options, Related, Severity, Work,
};
pub use checked::Summaries;
pub use facts::{FunctionFacts, LineFacts, ReadFacts};
pub use file_analysis::FileAnalysis;
pub use flowglass_analyses::finding::Code;
pub use heap::concrete_heap;
pub use pointees::{Describer, Kind, Pointee, PointsTo, Refine, local_object_name};
pub use teal_names::TealNames;
pub use text::Text;
pub use view::{FunctionView, Role, Use};
