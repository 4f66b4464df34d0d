//! Top-level items: the unit of parsing, caching and error recovery.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use flowglass_ir::{Anchor, FileId, Fingerprint, Location, SourceMap, Span};
use serde::{Deserialize, Serialize};

use super::origins::Origins;
use super::{Atom, Token};

/// One external declaration or function definition. Cheap to clone.
///
/// It is its own [`SourceMap`]: an [`Anchor`] indexes [`Item::tokens`].
#[derive(Clone)]
pub struct Item {
    pub(super) content: Arc<Content>,
    /// What the content's offsets count from.
    pub(super) base: u32,
    pub(super) broken: Option<Broken>,
}

/// The part of an item that an edit elsewhere leaves as it is.
pub(super) struct Content {
    pub tokens: Arc<[Token]>,
    pub fingerprint: Fingerprint,
    pub file: FileId,
    pub provenance: Provenance,
    pub origins: Origins,
    pub shape: Shape,
    pub follows_missing_include: bool,
    pub conditions: u128,
    /// Each change of `#pragma pack`, by the first token that it governs.
    pub packs: Box<[(u32, Option<u8>)]>,
    pub parallel: Box<[(u32, Atom)]>,
    pub changed_names: OnceLock<Box<[Atom]>>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Shape {
    pub is_function: bool,
    /// It starts as a declaration does, at the left margin.
    pub is_flush: bool,
    /// It ends in a `}` that closes nothing.
    pub has_stray_brace: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Provenance {
    Main,
    Header,
    SystemHeader,
}

/// Why an item's tokens are not what its author will end up with.  Its `Problem` is reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Broken {
    /// It stops where the next item seems to start, perhaps with brackets still open.
    CutShort,
    /// A closing bracket matches nothing.
    Unbalanced,
    /// It holds an unclosed comment, literal, macro call or `#if`, or a faulty directive or call.
    Malformed,
    /// It includes a file that was not found.
    MissingInclude,
    /// It passed a stated limit.
    Limit,
}

impl Broken {
    pub fn reason(self) -> &'static str {
        match self {
            Self::CutShort => "it is not closed",
            Self::Unbalanced => "its brackets do not match",
            Self::Malformed => "it holds text that cannot be preprocessed",
            Self::MissingInclude => "it includes a file that was not found",
            Self::Limit => "it passes a limit of the preprocessor",
        }
    }
}

impl Item {
    /// Never empty.
    pub fn tokens(&self) -> &Arc<[Token]> {
        &self.content.tokens
    }

    /// Of the tokens and their packing: of no position, space or comment.
    pub fn fingerprint(&self) -> Fingerprint {
        self.content.fingerprint
    }

    pub fn file(&self) -> FileId {
        self.content.file
    }

    pub fn provenance(&self) -> Provenance {
        self.content.provenance
    }

    /// Whether it has the shape of a function definition, whether or not it parses.
    pub fn is_function(&self) -> bool {
        self.content.shape.is_function
    }

    pub fn broken(&self) -> Option<Broken> {
        self.broken
    }

    /// Whether an earlier include was not found, so that an undeclared name may be a macro.
    pub fn follows_missing_include(&self) -> bool {
        self.content.follows_missing_include
    }

    /// The greatest alignment of a member that `#pragma pack` allows at a token.
    pub fn pack_at(&self, token: u32) -> Option<u8> {
        self.content.packs.iter().rfind(|&&(from, _)| from <= token).and_then(|&(_, pack)| pack)
    }

    /// The words of each directive of OpenMP or OpenACC in it, by the token that follows.
    pub(crate) fn parallel_directives(&self) -> &[(u32, Atom)] {
        &self.content.parallel
    }

    /// What `find` says of its tokens, which is kept with them.
    pub(crate) fn changed_names(&self, find: fn(&[Token]) -> Box<[Atom]>) -> &[Atom] {
        self.content.changed_names.get_or_init(|| find(self.tokens()))
    }

    /// From its first token to its last.
    pub fn span(&self) -> Span {
        self.placed(self.content.origins.extent())
    }

    /// A macro that is switched off often puts its argument under `sizeof`, to have it checked.
    fn is_measured_by_macro(&self, name: &str) -> bool {
        let (mut depth, mut operand) = (0, None);
        self.tokens().iter().zip(0..).any(|(token, start)| {
            let is_typed = || !self.uses_macro(Anchor { start, end: start + 1 });
            match token.text {
                Atom::SIZEOF if !is_typed() => operand = operand.or(Some(depth)),
                Atom::OPEN_PAREN => depth += 1,
                Atom::CLOSE_PAREN => {
                    depth -= 1;
                    operand = operand.filter(|&outside| outside < depth);
                }
                _ if operand == Some(depth) => operand = None,
                text => return operand.is_some() && text.as_str() == name && is_typed(),
            }
            false
        })
    }

    fn placed(&self, range: Range<u32>) -> Span {
        Span { file: self.file(), start: self.base + range.start, end: self.base + range.end }
    }
}

impl SourceMap for Item {
    fn locate(&self, anchor: Anchor) -> Option<Location> {
        let (range, written) = self.content.origins.locate(anchor)?;
        Some(Location { span: self.placed(range), written })
    }

    fn token(&self, index: u32) -> Option<&str> {
        Some(self.tokens().get(index as usize)?.text.as_str())
    }

    fn uses_macro(&self, anchor: Anchor) -> bool {
        self.content.origins.uses_macro(anchor)
    }

    fn hides(&self, name: &str) -> bool {
        self.content.origins.hides(name) || self.is_measured_by_macro(name)
    }

    fn hides_a_change(&self, name: &str) -> bool {
        self.content.origins.hides_a_change(name) || self.is_measured_by_macro(name)
    }

    fn is_in_system_header(&self) -> bool {
        self.provenance() == Provenance::SystemHeader
    }

    fn is_configurable(&self) -> bool {
        self.content.origins.is_configurable()
    }

    fn as_any(&self) -> Option<&dyn std::any::Any> {
        Some(self)
    }

    fn conditions(&self) -> u128 {
        self.content.conditions
    }

    fn uses_sizeof(&self, anchor: Option<Anchor>) -> bool {
        let Anchor { start, end } = anchor.unwrap_or(Anchor { start: 0, end: u32::MAX });
        let mut tokens = self.tokens().iter().zip(0..end).skip(start as usize);
        tokens.any(|(token, start)| {
            token.text == Atom::SIZEOF && !self.uses_macro(Anchor { start, end: start + 1 })
        })
    }
}
