//! Tokens, as the parser gets them.

use super::Atom;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Token {
    pub kind: TokenKind,
    /// The spelling, without line splices. A digraph is spelled as the token that it stands for.
    pub text: Atom,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TokenKind {
    /// Keywords too.
    Identifier,
    /// A preprocessing number, which need not be a valid constant.
    Number,
    /// With its prefix and quotes.
    Character,
    /// With its prefix and quotes. Neighbours are not joined.
    String,
    Punctuator,
    /// An `int` of unknown value, spelled as the macro that gave it: `__LINE__` (which is
    /// positive), `__COUNTER__` or `__INCLUDE_LEVEL__`.
    OpaqueNumber,
    /// A string literal of unknown length and content, spelled as the macro that gave it:
    /// `__FILE__`, `__DATE__` and their like.
    OpaqueString,
    /// A stray character, or an unclosed literal up to the end of its line.
    Other,
}
