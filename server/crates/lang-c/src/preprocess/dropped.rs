//! What text that a configuration drops could have done.

use super::origins::NoteKind;
use super::{Atom, TokenKind};

/// Reads dropped tokens one by one.
#[derive(Default)]
pub(super) struct Dropped {
    names: Vec<Atom>,
    is_in_statement: bool,
    does_more_than_print: bool,
}

impl Dropped {
    pub fn read(&mut self, kind: TokenKind, text: &str, name: impl FnOnce() -> Atom) {
        let prints = matches!(text, "printf" | "fprintf" | "puts" | "fputs" | "perror" | "fflush");
        self.does_more_than_print |= !self.is_in_statement && !prints || changes(text);
        self.is_in_statement = text != ";";
        if kind == TokenKind::Identifier {
            self.names.push(name());
        }
    }

    pub fn notes(mut self) -> impl Iterator<Item = NoteKind> {
        self.names.sort_unstable();
        self.names.dedup();
        self.names.into_iter().map(if self.does_more_than_print {
            NoteKind::Hidden
        } else {
            NoteKind::Printed
        })
    }
}

pub(super) fn changes(token: &str) -> bool {
    matches!(token, "=" | "++" | "--" | "+=" | "-=" | "|=" | "&=")
}
