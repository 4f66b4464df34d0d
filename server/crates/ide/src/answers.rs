//! What the features are asked, and what they answer.

use flowglass_analyses::finding::Code;
use flowglass_analyses::pointer::HeapModel;
use flowglass_ir::{Name, Span};

/// What an analysis computes beyond the default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Options {
    /// The findings that are off by default and have been turned on.
    pub extra_checks: Vec<Code>,
    pub heap: HeapModel,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hover {
    pub span: Span,
    pub markdown: String,
    /// The same, for a client that shows no Markdown.
    pub plain: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HintOptions {
    pub constants: bool,
    pub points_to: bool,
    pub live: LiveHints,
}

impl Default for HintOptions {
    fn default() -> Self {
        Self { constants: true, points_to: true, live: LiveHints::Loops }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LiveHints {
    /// At function entries, loop heads and labels.
    Blocks,
    Lines,
    Off,
    /// What a loop carries round, and what a label needs.
    Loops,
}

/// Shown after a space.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hint {
    pub offset: u32,
    pub kind: HintKind,
    pub parts: Vec<HintPart>,
    /// Plain text: the whole of a set that the label cuts.
    pub tooltip: Option<String>,
}

impl Hint {
    pub fn label(&self) -> String {
        self.parts.iter().map(|part| part.text.as_str()).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum HintKind {
    Constant,
    PointsTo,
    Live,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HintPart {
    pub text: String,
    /// In one of the module's files.
    pub link: Option<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Hint,
    Information,
    Warning,
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub code: Code,
    pub span: Span,
    pub message: String,
    /// What it has unless the settings say otherwise.
    pub severity: Severity,
    /// It marks code that does nothing.
    pub faded: bool,
    pub related: Vec<Related>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Related {
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

/// How much of a file's own functions was understood.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    pub functions: usize,
    pub incomplete: Vec<Incomplete>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Incomplete {
    pub function: Name,
    pub name_span: Span,
    pub reason: String,
}

/// What one version cost, beyond what the caches held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    pub front_end: flowglass_ir::Work,
    pub functions_solved: u64,
}
