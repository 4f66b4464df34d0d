//! Tokens, as the parser gets them and as the preprocessor handles them.

use serde::{Deserialize, Serialize};

use super::Atom;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Token {
    pub kind: TokenKind,
    /// The spelling, without line splices. A digraph is spelled as the token that it stands for.
    pub text: Atom,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum TokenKind {
    /// Keywords too.
    Identifier,
    /// A preprocessing number, which need not be a valid constant.
    Number,
    /// With its prefix and quotes.
    Character,
    /// With its prefix and quotes. Neighbours are not joined.
    String,
    /// `::` is two of them.
    Punctuator,
    /// An `int` of unknown value, spelled as the macro that gave it: `__LINE__` (which is
    /// positive) or `__COUNTER__`.
    OpaqueNumber,
    /// A string literal of unknown length and content, spelled as the macro that gave it:
    /// `__FILE__`, `__DATE__` and their like.
    OpaqueString,
    /// A stray character, or an unclosed literal up to the end of its line.
    Other,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub(super) struct Flags: u8 {
        const SPACE_BEFORE = 1;
        const LINE_START = 1 << 1;
        const COLUMN_ZERO = 1 << 2;
        /// A blank line or a line of comment stands above it.
        const GAP_ABOVE = 1 << 3;
        const DIGRAPH = 1 << 4;
        /// It named a macro during that macro's own expansion, and is never expanded.
        const PAINTED = 1 << 5;
        /// A macro supplied it, and its place is that of the call.
        const FROM_BODY = 1 << 6;
    }
}

impl Flags {
    /// What an expansion's first token inherits from the macro's name.
    pub const LAYOUT: Self =
        Self::SPACE_BEFORE.union(Self::LINE_START).union(Self::COLUMN_ZERO).union(Self::GAP_ABOVE);
}

/// Bytes of a file, as one `#include` brought it in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Place {
    /// An index into the engine's `Inclusions`. The main file is 0.
    pub inclusion: u32,
    pub start: u32,
    pub end: u32,
}

impl Place {
    /// The smallest place that holds both, if they are in one file.
    pub fn through(self, other: Self) -> Self {
        if self.inclusion != other.inclusion {
            return self;
        }
        Self { start: self.start.min(other.start), end: self.end.max(other.end), ..self }
    }
}

/// A token with its layout and its place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lexeme {
    pub kind: TokenKind,
    pub flags: Flags,
    pub text: Atom,
    pub place: Place,
}

impl Lexeme {
    /// A token that the macro called at `place` supplies.
    pub fn made(kind: TokenKind, text: Atom, place: Place) -> Self {
        Self { kind, flags: Flags::FROM_BODY, text, place }
    }

    pub fn is_identifier(&self) -> bool {
        self.kind == TokenKind::Identifier
    }

    pub fn is_typed(&self) -> bool {
        !self.flags.contains(Flags::FROM_BODY)
    }

    pub fn starts_directive(&self) -> bool {
        self.text == Atom::HASH && self.flags.contains(Flags::LINE_START)
    }

    pub fn spelling(&self) -> &'static str {
        match self.text {
            text if !self.flags.contains(Flags::DIGRAPH) => text.as_str(),
            Atom::OPEN_BRACKET => "<:",
            Atom::CLOSE_BRACKET => ":>",
            Atom::OPEN_BRACE => "<%",
            Atom::CLOSE_BRACE => "%>",
            Atom::HASH => "%:",
            _ => "%:%:",
        }
    }

    pub fn token(&self) -> Token {
        // Until here, `__COUNTER__` is spelled as its value.
        let is_counter = self.kind == TokenKind::OpaqueNumber && self.text != Atom::LINE;
        Token { kind: self.kind, text: if is_counter { Atom::COUNTER } else { self.text } }
    }
}
