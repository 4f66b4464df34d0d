//! The preprocessor: from a file's text to top-level items whose tokens know where they were typed.

mod atom;
mod item;
mod token;

use std::sync::Arc;

use flowglass_ir::{FileId, Problem, SourceFile};
use rustc_hash::FxHashMap;

pub use atom::Atom;
pub use item::{Broken, Item, Provenance};
pub use token::{Token, TokenKind};

/// One version of a translation unit.
pub struct Preprocessed {
    /// In order, those of headers among them.
    pub items: Vec<Item>,
    /// Every file that was read, the main file included.
    pub files: Arc<FxHashMap<FileId, Arc<SourceFile>>>,
    /// All in the main file: a header's problem stands at the `#include` that led to it.
    pub problems: Vec<Problem>,
    /// How many tokens of the main file had to be lexed for this version.
    pub tokens_lexed: u64,
}
