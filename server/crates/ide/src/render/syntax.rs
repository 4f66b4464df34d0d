//! The statements and tokens of a function's source, for features that must fit into its text.

use flowglass_ir::{
    Anchor, Definition, Function, Landmark, LandmarkKind, SourceFile, Span, Written,
};

use crate::view::locate;
use crate::{FileAnalysis, FunctionView};

#[derive(Clone, Copy)]
pub(crate) struct Syntax<'a> {
    pub analysis: &'a FileAnalysis,
    pub definition: &'a Definition,
    pub function: &'a Function,
}

impl FunctionView<'_> {
    pub(crate) fn syntax(&self) -> Syntax<'_> {
        Syntax { analysis: self.analysis, definition: self.definition, function: self.function() }
    }
}

pub(crate) fn token_at(start: u32) -> Anchor {
    Anchor { start, end: start.saturating_add(1) }
}

pub(crate) fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// The names, keywords and numbers in a text.
pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

impl<'a> Syntax<'a> {
    pub fn of(analysis: &'a FileAnalysis, definition: &'a Definition) -> Option<Self> {
        Some(Self { analysis, definition, function: definition.body.as_ref()? })
    }

    pub fn file(&self) -> &'a SourceFile {
        &self.analysis.module().file
    }

    /// Where the anchor's tokens come from, be it a macro call.
    pub fn span(&self, anchor: Anchor) -> Option<Span> {
        locate(self.definition, anchor, Written::ByMacro)
    }

    /// Where the user typed the anchor's tokens in the file itself, outside any macro call.
    pub fn direct_span(&self, anchor: Anchor) -> Option<Span> {
        locate(self.definition, anchor, Written::Directly).filter(|it| it.file == self.file().id)
    }

    pub fn text(&self, anchor: Anchor) -> &'a str {
        self.span(anchor).map_or("", |span| self.analysis.text(span))
    }

    /// With macros expanded. Empty past the function's end.
    pub fn token(&self, index: u32) -> &'a str {
        self.definition.source.token(index).unwrap_or_else(|| self.text(token_at(index)))
    }

    pub fn is_c(&self) -> bool {
        self.definition.source.token(0).is_some()
    }

    /// In source order, each before those inside it.
    pub fn statements(&self) -> impl DoubleEndedIterator<Item = &'a Landmark> + Clone + use<'a> {
        let landmarks = self.function.landmarks.iter();
        landmarks.filter(|it| matches!(it.kind, LandmarkKind::Statement | LandmarkKind::Jump))
    }

    /// The innermost statement that holds an anchor.
    pub fn statement_around(&self, anchor: Anchor) -> Option<&'a Landmark> {
        let landmarks = &self.function.landmarks;
        let earlier = &landmarks[..landmarks.partition_point(|it| it.anchor.start <= anchor.start)];
        earlier.iter().rfind(|it| {
            matches!(it.kind, LandmarkKind::Statement | LandmarkKind::Jump)
                && it.anchor.contains(anchor)
        })
    }

    /// The statement that starts at a token.
    pub fn statement_at(&self, token: u32) -> Option<&'a Landmark> {
        self.statement_around(token_at(token)).filter(|it| it.anchor.start == token)
    }

    /// `if (c)`, `while (c)`, `for (…)` or `switch (c)`, if the statement starts with one.
    pub fn head(&self, statement: Anchor) -> Option<Anchor> {
        if !matches!(self.token(statement.start), "if" | "while" | "for" | "switch") {
            return None;
        }
        let mut depth = 0;
        let end = (statement.start..statement.end).find_map(|index| {
            match self.token(index) {
                "{" if depth == 0 => return Some(index),
                "(" => depth += 1,
                ")" if depth == 1 && self.is_c() => return Some(index + 1),
                ")" => depth -= 1,
                _ => {}
            }
            None
        });
        Some(Anchor { end: end?, ..statement })
    }

    /// The statement that holds another: a block, or the `if` or loop whose body it is.
    pub fn parent(&self, statement: Anchor) -> Option<Anchor> {
        let start = statement.start.checked_sub(1)?;
        Some(self.statement_around(Anchor { start, ..statement })?.anchor)
    }

    /// The head of the `if` or loop whose body holds an anchor's statement directly.
    pub fn test_above(&self, anchor: Anchor) -> Option<Anchor> {
        let parent = self.parent(self.statement_around(anchor)?.anchor)?;
        self.head(parent).or_else(|| self.head(self.parent(parent)?))
    }
}
