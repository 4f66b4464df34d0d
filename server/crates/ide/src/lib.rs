//! Caches, snapshots and one module for each feature. Knows nothing of LSP.

mod answers;
mod caches;
mod diagnostics;
mod features;
pub mod program;
mod render;
mod view;
pub mod workspace;

pub use answers::{
    Coverage, Diagnostic, Edit, Fix, Hint, HintKind, HintOptions, HintPart, Hover, Incomplete,
    LiveHints, Options, Related, Severity, Work,
};
pub use caches::analyzer::Analyzer;
pub use caches::checked::Summaries;
pub use caches::file_analysis::FileAnalysis;
pub use caches::store::disk::user_folder as user_cache_folder;
pub use caches::store::{Cache, CacheCounts, CacheUsage};
pub use diagnostics::suppressed::Suppressed;
pub use features::facts::{FunctionFacts, LineFacts, ReadFacts};
pub use features::heap::concrete_heap;
pub use features::teal_names::TealNames;
pub use features::{graph, slice, trace, value_flow};
pub use flowglass_analyses::finding::Code;
pub use flowglass_analyses::suppression::Suppression;
pub use render::pointees::{Describer, Kind, Pointee, PointsTo, Refine, local_object_name};
pub use render::text::Text;
pub use view::{FunctionView, Role, Use};
