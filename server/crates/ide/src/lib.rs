//! Caches, snapshots and one module for each feature. Knows nothing of LSP.

mod answers;

pub use answers::{
    Coverage, Diagnostic, Edit, Fix, Hint, HintKind, HintOptions, HintPart, Hover, Incomplete,
    LiveHints, Options, Related, Severity, Work,
};
pub use flowglass_analyses::finding::Code;
