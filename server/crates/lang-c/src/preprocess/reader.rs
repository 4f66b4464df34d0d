//! Reading tokens from a file, and the tree of includes that led to it.

use std::sync::Arc;

use flowglass_ir::SourceFile;

use super::dropped::Dropped;
use super::header::Header;
use super::lexer::Lexer;
use super::macros::Macro;
use super::token::{Flags, Lexeme, Place};
use super::{Atom, Provenance};

/// One reading of one file.
pub(super) struct Inclusion {
    pub file: Arc<SourceFile>,
    pub provenance: Provenance,
    /// The directive that asked for it. Its inclusion has a lower number.
    pub site: Place,
    /// What `#line` adds to the number of a line.
    pub line_shift: i64,
}

/// The main file first, then each header in the order of entering.
pub(super) struct Inclusions(pub Vec<Inclusion>);

impl Inclusions {
    pub fn get(&self, inclusion: u32) -> &Inclusion {
        &self.0[inclusion as usize]
    }

    /// The innermost inclusion that holds both.
    pub fn common(&self, mut a: u32, mut b: u32) -> u32 {
        while a != b {
            let later = if a > b { &mut a } else { &mut b };
            *later = self.get(*later).site.inclusion;
        }
        a
    }

    /// `place` itself, or the directive of `inclusion` that led to it.
    pub fn lift(&self, mut place: Place, inclusion: u32) -> Option<Place> {
        while place.inclusion > inclusion {
            place = self.get(place.inclusion).site;
        }
        (place.inclusion == inclusion).then_some(place)
    }
}

pub(super) struct Reader<'a> {
    pub inclusion: u32,
    /// How many conditionals were open when the file was entered.
    pub outer_conditionals: usize,
    /// Where `#include_next` goes on searching.
    pub next_folder: Option<usize>,
    pub input: Input<'a>,
}

pub(super) enum Input<'a> {
    /// The main file, of which only a little may be needed.
    Main {
        lexer: Lexer<'a>,
        lexed: u64,
    },
    Header {
        header: Arc<Header>,
        next: usize,
    },
}

impl Reader<'_> {
    #[inline]
    pub fn next(&mut self) -> Option<Lexeme> {
        match &mut self.input {
            Input::Main { lexer, lexed } => {
                *lexed += 1;
                Some(lexer.next()?.intern())
            }
            Input::Header { header, next } => {
                let mut token = *header.tokens.get(*next)?;
                *next += 1;
                token.place.inclusion = self.inclusion;
                Some(token)
            }
        }
    }

    pub fn next_in_line(&mut self) -> Option<Lexeme> {
        match &mut self.input {
            Input::Main { lexer, lexed } => {
                *lexed += 1;
                Some(lexer.next_in_line()?.intern())
            }
            Input::Header { header, next } => {
                header.tokens.get(*next).filter(|next| !next.flags.contains(Flags::LINE_START))?;
                self.next()
            }
        }
    }

    pub fn rest_of_line(&mut self) -> Vec<Lexeme> {
        std::iter::from_fn(|| self.next_in_line()).collect()
    }

    pub fn is_at_open_paren(&mut self) -> bool {
        match &mut self.input {
            Input::Main { lexer, .. } => {
                lexer.look_ahead(|ahead| ahead.next().is_some_and(|token| token.raw == "("))
            }
            Input::Header { header, next } => {
                header.tokens.get(*next).is_some_and(|token| token.text == Atom::OPEN_PAREN)
            }
        }
    }

    /// Reads the rest of a `#define`, and tells how many tokens that was.
    pub fn definition(&mut self) -> (Result<Arc<Macro>, &'static str>, usize) {
        let Input::Header { header, next } = &mut self.input else {
            let line = self.rest_of_line();
            return (Macro::parse(&line), line.len());
        };
        let index = header.directives.partition_point(|found| (found.token as usize) < *next);
        let known = &header.directives[index - 1].definition;
        let line = header.rest_of_line(*next);
        *next += line.len();
        let definition = match known.get() {
            Some(definition) => Ok(definition.clone()),
            None => Macro::parse(line).map(|parsed| known.get_or_init(|| parsed).clone()),
        };
        (definition, line.len())
    }

    /// Passes over inactive text and gives the next directive's `#`, with the number of tokens
    /// passed. `dropped` reads them.
    pub fn skip_to_directive(
        &mut self,
        mut dropped: Option<&mut Dropped>,
    ) -> (Option<Lexeme>, usize) {
        match &mut self.input {
            Input::Main { lexer, lexed } => {
                let mut passed = 0;
                let hash = loop {
                    let Some(token) = lexer.next() else { break None };
                    if token.starts_directive() {
                        break Some(token.intern());
                    }
                    passed += 1;
                    if let Some(dropped) = &mut dropped {
                        dropped.read(token.kind, token.raw, || token.intern().text);
                    }
                };
                *lexed += passed as u64;
                (hash, passed)
            }
            Input::Header { header, next } => {
                let directives = &header.directives;
                let index = directives.partition_point(|found| (found.token as usize) < *next);
                let end = directives.get(index).map_or(header.tokens.len(), |at| at.token as usize);
                let passed = &header.tokens[std::mem::replace(next, end)..end];
                if let Some(dropped) = dropped {
                    passed
                        .iter()
                        .for_each(|it| dropped.read(it.kind, it.text.as_str(), || it.text));
                }
                let passed = passed.len();
                (self.next(), passed)
            }
        }
    }
}
