//! One version of one source file, lowered, with the way back from its nodes to its text.

use std::any::Any;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::{FileId, Function, Name, SourceFile, Span, Symbol};

/// Tokens `start..end` of the top-level item that a function was lowered from. Spaces, comments
/// and edits elsewhere leave it unchanged. Empty for what the user did not write.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Anchor {
    pub start: u32,
    pub end: u32,
}

impl Anchor {
    pub const NONE: Self = Self { start: 0, end: 0 };

    pub fn is_none(self) -> bool {
        self.start >= self.end
    }

    pub fn contains(self, other: Self) -> bool {
        !other.is_none() && self.start <= other.start && other.end <= self.end
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    pub span: Span,
    pub written: Written,
}

/// How the text under a span became an anchor's tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Written {
    /// The text is those tokens, though it may hold whole macro calls (`x = NULL`).
    Directly,
    /// The same, inside one argument of a macro, which may use it several times.
    InMacroArgument,
    /// A macro made them, and the span is its call.
    ByMacro,
}

/// Where an item's tokens stand in the current text.
pub trait SourceMap: Send + Sync {
    fn locate(&self, anchor: Anchor) -> Option<Location>;

    /// The spelling of a token, with macros expanded. Absent where the text has it as it is.
    fn token(&self, _index: u32) -> Option<&str> {
        None
    }

    /// Whether a macro's body supplied any of these tokens.
    fn uses_macro(&self, _anchor: Anchor) -> bool {
        false
    }

    /// Whether the item names `name` in text that this configuration drops: an inactive branch,
    /// or an argument that its macro ignores.
    fn hides(&self, _name: &str) -> bool {
        false
    }

    /// Whether that text may do more with `name` than print it.
    fn hides_a_change(&self, name: &str) -> bool {
        self.hides(name)
    }

    /// Whether the item is the system's code, which the user cannot mend.
    fn is_in_system_header(&self) -> bool {
        false
    }

    /// Whether the item holds a conditional directive, so that it differs between configurations.
    fn is_configurable(&self) -> bool {
        false
    }

    /// The conditional directives that the whole item stands under, include guards aside. Each sets
    /// a few bits, by a hash of its text.
    fn conditions(&self) -> u128 {
        0
    }

    /// Whether the user typed a `sizeof` among these tokens, or else anywhere in the item.
    fn uses_sizeof(&self, _anchor: Option<Anchor>) -> bool {
        false
    }

    /// Whether the language lets null be stored in the variable that is declared at an anchor, or
    /// at the end of some fields from it.
    fn admits_null(&self, _variable: Anchor, _fields: &[Name]) -> bool {
        true
    }

    /// Whether none of the program's code can run once this function returns.
    fn ends_program(&self) -> bool {
        false
    }

    /// The value itself, for the code that made it.
    #[doc(hidden)]
    fn as_any(&self) -> Option<&dyn Any> {
        None
    }
}

#[derive(Clone)]
pub struct Module {
    pub file: Arc<SourceFile>,
    /// Every file that was read for it, itself included.
    pub files: Arc<FxHashMap<FileId, Arc<SourceFile>>>,
    /// Every function that the file defines, in source order. Then those from other files that
    /// these name, directly or not.
    pub definitions: Vec<Definition>,
    pub scope: Arc<dyn FileScope>,
    pub problems: Vec<Problem>,
    pub work: Work,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Definition {
    pub symbol: Symbol,
    pub span: Span,
    pub name_span: Span,
    /// Absent if nothing could be lowered.
    pub body: Option<Arc<Function>>,
    /// Why the body is absent or holds text that did not parse. Such a function raises no warnings.
    pub incomplete: Option<Arc<str>>,
    /// It uses names that nothing declares, any of which may be a macro from a missing header.
    pub uses_undeclared: bool,
    /// Linking may put another definition in its place, so callers cannot rely on this one.
    pub replaceable: bool,
    #[serde(skip, default = "crate::storing::nowhere")]
    pub source: Arc<dyn SourceMap>,
}

/// What a module declares outside its functions. Computed on demand, off the edit path.
pub trait FileScope: Send + Sync {
    /// The name in a symbol's definition, or else in a declaration.
    fn declaration(&self, symbol: &Symbol) -> Option<Span>;

    /// For each object with static lifetime that the module defines, a function of that symbol
    /// which stores its first value. Functions that only these name are in `definitions` too.
    fn initializers(&self) -> Vec<Definition>;

    /// The file that declares a symbol first.
    fn first_declaration(&self, symbol: &Symbol) -> Option<FileId> {
        self.declaration(symbol).map(|span| span.file)
    }

    /// Whether a header of the system declares the symbol.
    fn is_system(&self, _symbol: &Symbol) -> bool {
        false
    }

    /// Whether each thread has an object of its own for the symbol.
    fn is_thread_local(&self, _symbol: &Symbol) -> bool {
        false
    }

    /// Whether a shared library would keep the symbol from its users.
    fn is_hidden(&self, _symbol: &Symbol) -> bool {
        false
    }

    /// The records that it defines, and those that the system names.
    fn visibilities(&self) -> Vec<(Name, Visibility)> {
        Vec::new()
    }

    /// Whether memory is only read with the type that it was written with, or as bytes.
    fn has_strict_aliasing(&self) -> bool {
        false
    }

    /// The value itself, for the code that made it.
    #[doc(hidden)]
    fn as_any(&self) -> Option<&dyn Any> {
        None
    }
}

/// Who knows the members of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Visibility {
    /// All of the project, and whoever uses its headers.
    Public,
    /// The project alone: its users have at most the record's name.
    Private,
    /// The system's libraries too.
    System,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Problem {
    pub kind: ProblemKind,
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ProblemKind {
    /// Text that this front end cannot read, which a compiler is better placed to judge.
    Unparsed,
    /// The program is wrong, and no other tool will say so.
    Invalid,
    MissingInclude,
    Limit,
}

/// What a front end did for this version and could not reuse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Work {
    pub tokens_lexed: u64,
    pub items_parsed: u64,
    pub functions_lowered: u64,
}
