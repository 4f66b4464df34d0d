//! Cutting the stream of tokens into top-level items.
//!
//! In valid code, brackets alone say where an item ends. Layout counts only once the tokens cannot
//! be valid: then the item is cut short where the next seems to start, and the rest is read again.

use std::ops::Range;

use super::item::Shape;
use super::shapes::{self, Word, word};
use super::token::{Flags, Lexeme, Place};
use super::{Atom, Broken};

/// This many unindented definitions in one function are taken for a missing brace, although
/// GNU C lets functions nest.
const NESTED_DEFINITIONS: usize = 8;
/// How many open brackets a closing one may pass to find its partner.
const BRACKETS_PASSED: usize = 16;
/// How many times, on average, recovery may read each token.
const REREADINGS: usize = 16;

/// What directives have said about the tokens after them.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Environment {
    pub pack: Option<u8>,
    /// The words of a directive of OpenMP or OpenACC that stands just here.
    pub parallel: Option<Atom>,
    pub follows_missing_include: bool,
    /// The open conditionals of their own file, as `SourceMap::conditions` gives them.
    pub conditions: u128,
}

pub(super) struct Cut {
    pub tokens: Range<usize>,
    pub shape: Shape,
    pub fault: Option<Fault>,
}

pub(super) struct Fault {
    pub broken: Broken,
    pub place: Place,
    /// None if the code may well be right.
    pub message: Option<String>,
}

/// The items that were cut since the cutter was last idle.
pub(super) struct Batch<'a> {
    pub tokens: &'a [Lexeme],
    pub cuts: &'a [Cut],
    environments: &'a [(usize, Environment)],
}

impl Batch<'_> {
    pub fn environment_at(&self, token: usize) -> Environment {
        self.changes_in(0..token + 1).last().map(|change| change.1).unwrap_or_default()
    }

    pub fn changes_in(&self, tokens: Range<usize>) -> &[(usize, Environment)] {
        let before = |token| self.environments.partition_point(|&(at, _)| at < token);
        &self.environments[before(tokens.start)..before(tokens.end)]
    }
}

pub(super) struct Cutter {
    /// Append to it, then call [`Cutter::scan`].
    pub tokens: Vec<Lexeme>,
    scanned: usize,
    reread: usize,
    item: OpenItem,
    cuts: Vec<Cut>,
    environments: Vec<(usize, Environment)>,
}

/// What is known of the item being read. Its numbers index the cutter's tokens.
#[derive(Default)]
struct OpenItem {
    start: usize,
    brackets: Vec<usize>,
    /// The first bracket that has no partner.
    unmatched: Option<usize>,
    /// The brace that opens a function's body.
    body: Option<usize>,
    has_type: bool,
    has_storage: bool,
    has_initializer: bool,
    /// After `struct`, `union` or `enum`: how many more names may come before its brace.
    tag_names_left: Option<usize>,
    /// The `(` of what may be an old-style parameter list.
    parameter_list: Option<usize>,
    /// The `;` of each of its parameters' declarations so far.
    parameter_ends: Vec<usize>,
    /// Words at the left margin, outside brackets, at which a `;` may be missing.
    suspects: Vec<usize>,
    /// The starts of function definitions inside brackets.
    nested_heads: Vec<usize>,
    nested_at_margin: usize,
}

impl Cutter {
    pub fn new(environment: Environment) -> Self {
        Self {
            tokens: Vec::new(),
            scanned: 0,
            reread: 0,
            item: OpenItem::default(),
            cuts: Vec::new(),
            environments: vec![(0, environment)],
        }
    }

    /// Whether every token belongs to a finished item.
    pub fn is_idle(&self) -> bool {
        self.item.start == self.tokens.len()
    }

    pub fn has_cuts(&self) -> bool {
        !self.cuts.is_empty()
    }

    pub fn batch(&self) -> Batch<'_> {
        Batch { tokens: &self.tokens, cuts: &self.cuts, environments: &self.environments }
    }

    /// Forgets the batch.
    pub fn clear(&mut self) {
        self.cuts.clear();
        self.item.start = 0;
        self.reread = 0;
        self.discard_open_item();
        self.environments.drain(..self.environments.len() - 1);
    }

    pub fn discard_open_item(&mut self) {
        self.truncate(self.item.start);
        self.restart(self.item.start);
    }

    /// Takes back tokens that have not been scanned.
    pub fn truncate(&mut self, length: usize) {
        self.tokens.truncate(length);
        for (at, _) in self.environments.iter_mut().rev().take_while(|(at, _)| *at > length) {
            *at = length;
        }
    }

    pub fn set_environment(&mut self, environment: Environment) {
        self.environments.push((self.tokens.len(), environment));
    }

    #[inline]
    pub fn scan(&mut self) {
        while let Some(&token) = self.tokens.get(self.scanned) {
            let index = self.scanned;
            self.scanned += 1;
            match token.text {
                Atom::CLOSE_PAREN => self.close(index, Atom::OPEN_PAREN),
                Atom::CLOSE_BRACKET => self.close(index, Atom::OPEN_BRACKET),
                Atom::CLOSE_BRACE => self.close(index, Atom::OPEN_BRACE),
                _ if self.item.brackets.is_empty() => self.at_top_level(index, &token),
                Atom::OPEN_PAREN | Atom::OPEN_BRACKET => self.item.brackets.push(index),
                Atom::OPEN_BRACE => self.open_inner_brace(index),
                _ => {}
            }
        }
    }

    /// Cuts what is left at the end of the file.
    pub fn finish(&mut self) {
        self.scan();
        while !self.is_idle() {
            let end = self.tokens.len();
            if self.item.brackets.is_empty() {
                let cut = self.missing_semicolon(end);
                self.cut_short(cut.unwrap_or(end));
            } else {
                self.recover(end);
            }
            self.scan();
        }
    }

    fn at_top_level(&mut self, index: usize, token: &Lexeme) {
        let previous = self.tokens[self.item.start..index].last().and_then(word);
        let item = &mut self.item;
        match token.text {
            Atom::SEMICOLON => self.semicolon(index),
            Atom::OPEN_BRACE => self.open_outer_brace(index),
            Atom::OPEN_BRACKET => item.brackets.push(index),
            Atom::OPEN_PAREN => {
                item.brackets.push(index);
                if !matches!(previous, Some(Word::Attribute | Word::TypeOperator)) {
                    item.parameter_list.get_or_insert(index);
                    item.tag_names_left = None;
                }
            }
            // An enumeration's underlying type may have several words.
            Atom::COLON => item.tag_names_left = item.tag_names_left.map(|_| usize::MAX),
            _ => {
                let word = word(token);
                let is_second_storage = item.has_storage && word == Some(Word::Storage);
                let is_at_margin = word.is_some() && token.flags.contains(Flags::COLUMN_ZERO);
                if is_at_margin && (item.has_type || is_second_storage) {
                    item.suspects.push(index);
                }
                item.has_initializer |= token.text == Atom::ASSIGN;
                item.has_storage |= word == Some(Word::Storage);
                item.has_type |=
                    !matches!(word, Some(Word::Storage | Word::Qualifier | Word::Attribute));
                item.tag_names_left = match word {
                    // Beside the tag itself, there may be a macro from a missing header.
                    Some(Word::Tag) => Some(2),
                    Some(Word::Name) => item.tag_names_left.and_then(|left| left.checked_sub(1)),
                    Some(_) => item.tag_names_left,
                    None => None,
                };
            }
        }
    }

    fn semicolon(&mut self, index: usize) {
        let parameter_list = self.declared_parameter_list(index);
        self.item.suspects.retain(|&at| parameter_list.is_none_or(|list| at < list));
        if let Some(cut) = self.missing_semicolon(index) {
            self.cut_short(cut);
        } else if parameter_list.is_some() {
            self.item.parameter_ends.push(index);
            (self.item.has_type, self.item.tag_names_left) = (false, None);
        } else {
            let end = self.item.parameter_ends.first().unwrap_or(&index) + 1;
            self.end_item(end, None);
        }
    }

    /// If the `;` at `end` ends the declaration of an old-style parameter: the `(` of its list.
    fn declared_parameter_list(&self, end: usize) -> Option<usize> {
        let item = &self.item;
        let open = item.parameter_list.filter(|_| !item.has_initializer)?;
        // Other parentheses come first if the function returns a pointer to a function.
        let mut lists = (open..end).take(16).filter(|&at| self.tokens[at].text == Atom::OPEN_PAREN);
        lists.find(|&open| {
            let Some(names) = shapes::identifier_list(&self.tokens[open..end]) else {
                return false;
            };
            let head_end = open + 2 * names.len();
            let from = item.parameter_ends.last().map_or(head_end, |&last| last.max(head_end)) + 1;
            let mut depth = 0isize;
            let mut declaration = self.tokens[from..end].iter().skip_while(|token| {
                // The rest of the function's own declarator.
                let is_inside = depth > 0;
                depth += isize::from(token.text == Atom::OPEN_PAREN);
                depth -= isize::from(is_inside && token.text == Atom::CLOSE_PAREN);
                is_inside || !token.is_identifier()
            });
            item.parameter_ends.len() < names.len()
                && declaration.next().is_some_and(|first| word(first) != Some(Word::Attribute))
                && declaration.take(256).any(|token| names.contains(&token.text))
        })
    }

    fn open_outer_brace(&mut self, index: usize) {
        let is_record = self.item.tag_names_left.take().is_some();
        match self.item.parameter_ends[..] {
            [first, ..] if !is_record && self.tokens[index - 1].text != Atom::SEMICOLON => {
                return self.end_item(first + 1, None);
            }
            _ => {}
        }
        // The first old-style parameter may define its own structure.
        let old_style_list = (self.item.parameter_list).filter(|&open| {
            is_record && shapes::identifier_list(&self.tokens[open..index]).is_some()
        });
        self.item.suspects.retain(|&at| old_style_list.is_none_or(|list| at < list));
        if let Some(cut) = self.missing_semicolon(index) {
            return self.cut_short(cut);
        }
        self.item.brackets.push(index);
        if !is_record && !self.item.has_initializer {
            self.item.body = Some(index);
        }
    }

    /// The first suspect before `end` that starts a declaration although one is under way.
    fn missing_semicolon(&mut self, end: usize) -> Option<usize> {
        let suspects = std::mem::take(&mut self.item.suspects);
        if !self.may_reread() {
            return None;
        }
        // A name before the type may then be a macro that stands for attributes.
        let may_lack_macros = self.batch().environment_at(end).follows_missing_include;
        suspects.into_iter().find(|&at| {
            let (before, has_gap) =
                (&self.tokens[at - 1], self.tokens[at].flags.contains(Flags::GAP_ABOVE));
            let ends_in_specifier =
                before.text == Atom::STAR || word(before).is_some_and(|word| word != Word::Name);
            match shapes::own_type(&self.tokens[at..end], self.item.has_initializer) {
                None => false,
                Some(_) if before.text == Atom::COLON || word(before) == Some(Word::Tag) => has_gap,
                Some(Word::BasicType | Word::TypeOperator)
                    if ends_in_specifier && word(&self.tokens[at]) != Some(Word::Storage) =>
                {
                    has_gap && word(before) != Some(Word::BasicType)
                }
                Some(Word::Name) if before.is_identifier() || ends_in_specifier => has_gap,
                Some(_) => has_gap || !may_lack_macros,
            }
        })
    }

    fn open_inner_brace(&mut self, index: usize) {
        let item = &mut self.item;
        let enclosing = item.brackets[item.brackets.len() - 1];
        item.brackets.push(index);
        let before = &self.tokens[enclosing + 1..index];
        if before.last().is_none_or(|last| last.text != Atom::CLOSE_PAREN) {
            return;
        }
        let Some(head) = shapes::function_head(before).map(|at| enclosing + 1 + at) else { return };
        item.nested_heads.push(head);
        if self.tokens[head].flags.contains(Flags::COLUMN_ZERO) {
            item.nested_at_margin += 1;
            let is_static = self.tokens[head..index].iter().any(|token| token.text == Atom::STATIC);
            let may_nest = item.body.is_some() && self.tokens[enclosing].text == Atom::OPEN_BRACE;
            if (is_static || !may_nest || item.nested_at_margin >= NESTED_DEFINITIONS)
                && self.may_reread()
            {
                self.recover(head);
            }
        }
    }

    fn close(&mut self, index: usize, opener: Atom) {
        let (item, tokens) = (&mut self.item, &self.tokens);
        let partner = (item.brackets.iter().enumerate().rev().take(BRACKETS_PASSED))
            .find(|&(_, &at)| tokens[at].text == opener || tokens[at].text == Atom::OPEN_BRACE)
            .filter(|&(_, &at)| tokens[at].text == opener);
        let Some((depth, _)) = partner else {
            item.unmatched.get_or_insert(index);
            if opener == Atom::OPEN_BRACE && item.brackets.is_empty() {
                self.end_item(index + 1, None);
                if let Some(cut) = self.cuts.last_mut() {
                    cut.shape.has_stray_brace = true;
                }
            }
            return;
        };
        item.unmatched = item.unmatched.or(item.brackets.get(depth + 1).copied());
        item.brackets.truncate(depth);
        if depth == 0 && item.body.is_some() {
            self.end_item(index + 1, None);
        }
    }

    fn may_reread(&self) -> bool {
        self.reread <= REREADINGS * self.tokens.len()
    }

    /// Cuts an item whose brackets stay open, at `latest` or before.
    fn recover(&mut self, latest: usize) {
        let (item, tokens) = (&self.item, &self.tokens);
        let is_at_margin = |&at: &usize| tokens[at].flags.contains(Flags::COLUMN_ZERO);
        let heads = item.nested_heads.iter().copied();
        let latest = heads.clone().find(is_at_margin).or(heads.min()).unwrap_or(latest);
        let mut line_above = None;
        let mut lines = (item.brackets[0] + 1..latest)
            .filter(|&at| tokens[at].flags.contains(Flags::LINE_START));
        let declaration = lines.find(|at| {
            let follows_body = match line_above.replace(*at) {
                Some(above) => !is_at_margin(&above) || tokens[above].text == Atom::CLOSE_BRACE,
                None => {
                    tokens[*at].flags.contains(Flags::GAP_ABOVE)
                        || tokens[*at].place.inclusion != tokens[at - 1].place.inclusion
                }
            };
            follows_body && is_at_margin(at) && shapes::starts_declaration(&tokens[*at..])
        });
        let cut = if self.may_reread() { declaration.unwrap_or(latest) } else { tokens.len() };
        self.cut_short(cut);
    }

    fn cut_short(&mut self, end: usize) {
        let open = self.item.brackets.first().filter(|&&at| at < end).map(|&at| self.tokens[at]);
        let (place, message) = match open {
            Some(open) => (open.place, Some(format!("this `{}` is not closed", open.text))),
            None => {
                let may_be_macro = self.batch().environment_at(end).follows_missing_include
                    && shapes::are_macro_calls(&self.tokens[self.item.start..end]);
                let message = (!may_be_macro).then(|| "this declaration is not finished".into());
                (self.tokens[end - 1].place, message)
            }
        };
        self.end_item(end, Some(Fault { broken: Broken::CutShort, place, message }));
    }

    fn end_item(&mut self, end: usize, fault: Option<Fault>) {
        let tokens = self.item.start..end;
        let fault = fault.or_else(|| {
            let bracket = self.tokens[self.item.unmatched.filter(|&at| at < end)?];
            let message = Some(format!("this `{}` has no partner", bracket.text));
            Some(Fault { broken: Broken::Unbalanced, place: bracket.place, message })
        });
        let first = &self.tokens[tokens.start];
        let has_head = self.item.parameter_list.is_some() && word(first) != Some(Word::Statement);
        let shape = Shape {
            is_function: has_head && self.item.body.is_some_and(|at| at < end),
            is_flush: first.flags.contains(Flags::COLUMN_ZERO)
                && shapes::starts_declaration(&self.tokens[tokens.clone()]),
            has_stray_brace: false,
        };
        self.cuts.push(Cut { tokens, shape, fault });
        self.reread += self.scanned.saturating_sub(end);
        self.restart(end);
    }

    fn restart(&mut self, start: usize) {
        let mut brackets = std::mem::take(&mut self.item.brackets);
        brackets.clear();
        self.item = OpenItem { start, brackets, ..OpenItem::default() };
        self.scanned = start;
    }
}
