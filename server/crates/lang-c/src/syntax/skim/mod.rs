//! A quick pass over an item's tokens that follows declarations and scopes, and builds no tree.
//!
//! It tells typedef names from other names, which the grammar needs to know, and on the way finds
//! what the item declares and where its statements are. It accepts any text.

mod declarations;
mod expressions;
mod guesses;
mod statements;

use std::cmp::Reverse;

use flowglass_ir::Anchor;
use rustc_hash::FxHashSet;

use super::text::{Mask, Shape};
use super::{MAX_NESTING, Outer, Sym};
use crate::flags::Target;
use crate::preprocess::{Atom, Token};
use crate::scoped::Scoped;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Typedef,
    Ordinary,
    Undeclared,
}

/// What an item adds to the file's scope.
#[derive(Default)]
pub struct Outline {
    pub names: Vec<Declared>,
    /// The structs, unions and enums that it defines.
    pub tags: Vec<Atom>,
    /// The token of its first initialiser.
    pub initializer: Option<u32>,
}

#[derive(Clone, Copy)]
pub struct Declared {
    pub name: Atom,
    pub token: u32,
    pub class: Class,
    /// It is a function with its body, or an object that is not merely `extern`.
    pub defines: bool,
}

/// Tokens that can be parsed, and if need be masked, apart from the rest.
pub struct Segment {
    pub tokens: Anchor,
    pub shape: Shape,
    /// The `=` of a declaration's first initialiser.
    pub initializer: Option<u32>,
}

#[derive(Default)]
pub struct Skimmed {
    /// One for each token, then whatever closes an unfinished item.
    pub syms: Vec<Sym>,
    pub token_count: u32,
    pub masks: Vec<Mask>,
    pub segments: Vec<Segment>,
    /// Calls of names that nothing declares, in order.
    pub unknown_calls: Vec<Anchor>,
    pub outline: Outline,
    pub local_tags: FxHashSet<Atom>,
    pub guessed: bool,
    pub too_deep: bool,
}

impl Skimmed {
    /// Puts the masks in order, and drops those inside others.
    pub fn sort_masks(&mut self) {
        let order = |Anchor { start, end }| (start, start < end, Reverse(end));
        self.masks.sort_by_key(|mask| order(mask.tokens));
        self.masks.dedup_by(|later, earlier| later.tokens.start < earlier.tokens.end);
    }
}

pub fn skim(tokens: &[Token], is_function: bool, target: &Target, outer: Outer) -> Skimmed {
    let mut syms = Sym::of_all(tokens, target);
    let guessed = super::vendors::rewrite(tokens, &mut syms);
    close_open_braces(&mut syms);
    let mut skimmer = Skimmer {
        tokens,
        is_function,
        outer,
        at: 0,
        depth: 0,
        names: Scoped::default(),
        segment: None,
        out: Skimmed { syms, guessed, token_count: tokens.len() as u32, ..Skimmed::default() },
    };
    skimmer.skip_hidden();
    skimmer.item();
    let mut skimmed = skimmer.out;
    skimmed.sort_masks();
    skimmed.unknown_calls.sort_by_key(|call| call.start);
    skimmed.unknown_calls.dedup_by(|later, earlier| later.start < earlier.end);
    skimmed
}

/// The type names that GCC declares before the first line.
fn is_compiler_type(name: &str) -> bool {
    let starts = ["_Float", "_Decimal", "__float"];
    let is_sized = |start: &&str| {
        name.strip_prefix(start).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    starts.iter().any(is_sized)
        || matches!(name, "__int128_t" | "__uint128_t" | "__fp16" | "__bf16")
        || matches!(name, "__builtin_va_list" | "__builtin_ms_va_list")
}

fn close_open_braces(syms: &mut Vec<Sym>) {
    let count = |wanted: Sym| syms.iter().filter(|&&sym| sym == wanted).count();
    let open = count(Sym::OpenBrace).saturating_sub(count(Sym::CloseBrace));
    syms.extend(std::iter::repeat_n(Sym::CloseBrace, open));
}

struct Skimmer<'a, 'o> {
    tokens: &'a [Token],
    is_function: bool,
    outer: Outer<'o>,
    at: u32,
    depth: u32,
    names: Scoped<Class>,
    /// The segment being read. Those inside it are not recorded.
    segment: Option<Segment>,
    out: Skimmed,
}

impl Skimmer<'_, '_> {
    fn sym_at(&self, at: u32) -> Sym {
        self.out.syms.get(at as usize).copied().unwrap_or(Sym::End)
    }

    fn sym(&self) -> Sym {
        self.sym_at(self.at)
    }

    fn text_at(&self, at: u32) -> Atom {
        self.tokens.get(at as usize).map_or(Atom::EMPTY, |token| token.text)
    }

    fn bump(&mut self) {
        self.go_to(self.at + 1);
    }

    fn go_to(&mut self, at: u32) {
        self.at = at.min(self.out.syms.len() as u32);
        self.skip_hidden();
    }

    fn skip_hidden(&mut self) {
        while self.sym().is_left_out() {
            self.at += 1;
        }
    }

    fn eat(&mut self, sym: Sym) -> bool {
        let found = self.sym() == sym;
        if found {
            self.bump();
        }
        found
    }

    /// Gives the tokens up to `end` another meaning, and passes them.
    fn mark(&mut self, end: u32, sym: Sym) {
        let end = end.min(self.out.syms.len() as u32);
        self.out.syms[self.at as usize..end as usize].fill(sym);
        self.go_to(end);
    }

    /// Masks the tokens up to `end`, and passes them.
    fn mask(&mut self, end: u32, stands_for: Shape, broken: bool) {
        self.out.masks.push(Mask { tokens: Anchor { start: self.at, end }, stands_for, broken });
        self.go_to(end);
    }

    /// The token after the parentheses that open at `at`. Fails if a statement ends inside them.
    fn after_parentheses(&self, at: u32) -> Option<u32> {
        let (mut parentheses, mut braces) = (0_u32, 0_u32);
        for at in at.. {
            match self.sym_at(at) {
                Sym::OpenParen => parentheses += 1,
                _ if parentheses == 0 => break,
                Sym::CloseParen if parentheses == 1 => return Some(at + 1),
                Sym::CloseParen => parentheses -= 1,
                Sym::OpenBrace => braces += 1,
                Sym::CloseBrace => braces = braces.checked_sub(1)?,
                Sym::Semicolon if braces == 0 => break,
                Sym::End => break,
                _ => {}
            }
        }
        None
    }

    /// What the token at `at` is declared as, if it is a name.
    fn class_at(&mut self, at: u32) -> Option<Class> {
        let name = (self.sym_at(at) == Sym::Identifier).then(|| self.text_at(at))?;
        Some(match self.names.get(name).copied().unwrap_or_else(|| (self.outer)(name)) {
            Class::Undeclared if is_compiler_type(name.as_str()) => Class::Typedef,
            class => class,
        })
    }

    /// The current symbol, where a keyword of another dialect counts unless it is declared.
    fn word(&mut self) -> Sym {
        if self.sym() == Sym::Identifier
            && let Some(keyword) = Sym::in_other_dialect(self.text_at(self.at))
            && self.class_at(self.at) == Some(Class::Undeclared)
        {
            self.out.syms[self.at as usize] = keyword;
        }
        self.sym()
    }

    fn nested(&mut self, skim: impl FnOnce(&mut Self)) {
        if self.depth >= MAX_NESTING {
            self.out.too_deep = true;
            return self.go_to(u32::MAX);
        }
        self.depth += 1;
        skim(self);
        self.depth -= 1;
    }

    fn in_scope(&mut self, skim: impl FnOnce(&mut Self)) {
        self.names.open();
        self.nested(skim);
        self.names.close();
    }

    fn in_segment(&mut self, shape: Shape, skim: impl FnOnce(&mut Self)) {
        if self.segment.is_some() {
            return skim(self);
        }
        let tokens = Anchor { start: self.at, end: self.at };
        self.segment = Some(Segment { tokens, shape, initializer: None });
        skim(self);
        if let Some(mut segment) = self.segment.take() {
            segment.tokens.end = self.at;
            self.out.segments.push(segment);
        }
    }
}
