//! Macro expansion: finding calls, gathering their arguments, and rescanning the result.
//!
//! As in GCC's preprocessor, a macro is disabled while its result is being read, and a name that
//! is met while its macro is disabled is painted, never to be expanded.

use std::ops::Range;
use std::sync::Arc;

use smallvec::SmallVec;

use super::builtins::Builtin;
use super::engine::{Engine, Stop};
use super::macros::{Form, Macro};
use super::origins::NoteKind;
use super::reader::Input;
use super::substitute::Call;
use super::token::{Flags, Lexeme, Place};
use super::{Atom, Broken, TokenKind, repair};

/// What searching the disabled macros costs, against the limit on a unit's tokens.
const SEARCHED_PER_TOKEN: usize = 32;

#[derive(Default)]
pub(super) struct Expander {
    /// Tokens that await rescanning, the next one last.
    pending: Vec<Lexeme>,
    /// Each disabled macro, with the length of `pending` at which its result ends.
    active: Vec<(Atom, usize)>,
    /// While a list of tokens is expanded on its own: the lengths of those two that lie outside.
    barrier: Option<(usize, usize)>,
    nesting: usize,
    /// The layout of macro names whose first token is yet to come.
    layout: Flags,
    /// How many tokens the outermost call has produced.
    produced: usize,
    is_in_call: bool,
    /// Emptied lists, kept for their capacity.
    spare: Vec<Vec<Lexeme>>,
}

impl Expander {
    /// Whether the text now being read is in the arguments of a call.
    pub fn is_in_call(&self) -> bool {
        self.is_in_call
    }

    /// Whether the tokens go to the parser, and not into an argument or a directive.
    pub fn is_outermost(&self) -> bool {
        self.barrier.is_none()
    }

    /// Sets aside what belongs to a call around the directive.
    pub fn begin_directive(&mut self) -> (Flags, usize) {
        (std::mem::take(&mut self.layout), std::mem::take(&mut self.produced))
    }

    pub fn end_directive(&mut self, outer: (Flags, usize)) {
        (self.layout, self.produced) = outer;
    }

    pub fn abandon(&mut self) {
        *self = Self { is_in_call: self.is_in_call, ..Self::default() };
    }

    pub fn list(&mut self) -> Vec<Lexeme> {
        self.spare.pop().unwrap_or_default()
    }

    pub fn recycle(&mut self, mut list: Vec<Lexeme>) {
        list.clear();
        self.spare.push(list);
    }

    fn is_disabled(&self, name: Atom) -> bool {
        self.active.iter().any(|&(active, _)| active == name)
    }

    /// Enables the macros whose results have been read, and gives the next pending token.
    #[inline]
    fn peek(&mut self) -> Option<&Lexeme> {
        let (outer_tokens, outer_macros) = self.barrier.unwrap_or_default();
        while self.active[outer_macros..].last().is_some_and(|&(_, end)| end >= self.pending.len())
        {
            self.active.pop();
        }
        self.pending[outer_tokens..].last()
    }

    #[inline]
    fn pop(&mut self) -> Option<Lexeme> {
        self.peek()?;
        self.pending.pop()
    }

    fn push(&mut self, tokens: &[Lexeme]) {
        self.pending.extend(tokens.iter().rev());
    }
}

/// The tokens of a call from its `(` to its `)`, and where each argument lies in them.
pub(super) struct Arguments {
    pub tokens: Vec<Lexeme>,
    pub ranges: SmallVec<[Range<usize>; 4]>,
}

impl Engine<'_> {
    /// Gives the cutter `token`, or all that it expands to.
    #[inline]
    pub fn emit_expanded(&mut self, mut token: Lexeme) -> Result<(), Stop> {
        if !token.is_identifier() || self.state.macros.get(token.text).is_none() {
            token.flags |= std::mem::take(&mut self.expander.layout);
            self.cutter.tokens.push(token);
            return Ok(());
        }
        let before = self.cutter.tokens.len();
        self.expander.produced = 0;
        self.expander.is_in_call = true;
        let outcome = self.emit_call(token);
        self.expander.is_in_call = false;
        if !matches!(outcome, Ok(())) {
            self.cutter.truncate(before);
            self.cutter.tokens.push(token);
        }
        self.absorb_limit(outcome, token.place).map(drop)
    }

    fn emit_call(&mut self, name: Lexeme) -> Result<(), Stop> {
        self.expander.pending.push(name);
        while let Some(token) = self.next_expanded()? {
            self.cutter.tokens.push(token);
        }
        Ok(())
    }

    /// Expands `tokens` as if nothing followed them.
    pub fn expand_line(&mut self, tokens: &[Lexeme]) -> Result<Vec<Lexeme>, Stop> {
        self.expand_alone(tokens, false)
    }

    pub fn expand_condition(&mut self, tokens: &[Lexeme]) -> Result<Vec<Lexeme>, Stop> {
        self.expand_alone(tokens, true)
    }

    fn expand_alone(&mut self, tokens: &[Lexeme], is_condition: bool) -> Result<Vec<Lexeme>, Stop> {
        let limit = self.job.config.limits.nesting;
        let expander = &mut self.expander;
        if expander.nesting >= limit {
            let message = format!("macro calls are nested deeper than the limit of {limit}");
            return Err(Stop::Limit(message));
        }
        let barrier = expander.barrier.replace((expander.pending.len(), expander.active.len()));
        let layout = std::mem::take(&mut expander.layout);
        expander.nesting += 1;
        expander.push(tokens);
        let mut result = expander.list();
        while let Some(token) = self.next_expanded()? {
            let is_test = is_condition && token.text == Atom::DEFINED;
            result.push(if is_test { self.defined(token) } else { token });
        }
        let expander = &mut self.expander;
        expander.nesting -= 1;
        (expander.barrier, expander.layout) = (barrier, layout);
        Ok(result)
    }

    /// Reads the operand of `defined`. Without one, it gives a token that no condition accepts.
    fn defined(&mut self, keyword: Lexeme) -> Lexeme {
        let first = self.expander.pop();
        let is_bracketed = first.is_some_and(|token| token.text == Atom::OPEN_PAREN);
        let name = if is_bracketed { self.expander.pop() } else { first };
        let is_closed = !is_bracketed
            || self.expander.pop().is_some_and(|token| token.text == Atom::CLOSE_PAREN);
        match name.filter(|name| name.is_identifier() && is_closed) {
            Some(name) => {
                let is_defined = self.state.macros.get(name.text).is_some();
                let text = if is_defined { Atom::ONE } else { Atom::ZERO };
                Lexeme { kind: TokenKind::Number, text, ..keyword }
            }
            None => Lexeme { kind: TokenKind::Other, ..keyword },
        }
    }

    /// The next pending token that is not a macro call. Only a call's arguments are taken from
    /// the file.
    #[inline]
    fn next_expanded(&mut self) -> Result<Option<Lexeme>, Stop> {
        while let Some(mut token) = self.expander.pop() {
            if let Some(definition) = self.expandable(&mut token).cloned()
                && self.expand_call(token, definition)?
            {
                continue;
            }
            token.flags |= std::mem::take(&mut self.expander.layout);
            return Ok(Some(token));
        }
        Ok(None)
    }

    /// The macro that `token` names, unless it is painted or must be painted now.
    #[inline]
    fn expandable(&self, token: &mut Lexeme) -> Option<&Arc<Macro>> {
        if !token.is_identifier() || token.flags.contains(Flags::PAINTED) {
            return None;
        }
        let definition = self.state.macros.get(token.text)?;
        if self.expander.is_disabled(token.text) {
            token.flags |= Flags::PAINTED;
            return None;
        }
        Some(definition)
    }

    /// Makes a call's result pending. False if `name` starts no call.
    fn expand_call(&mut self, name: Lexeme, definition: Arc<Macro>) -> Result<bool, Stop> {
        let (parameters, variadic) = match definition.form {
            Form::Object => (0, false),
            Form::Function { parameters, variadic } => (parameters as usize, variadic),
            // In an argument it waits, so as to take effect between the right tokens.
            Form::Builtin(Builtin::Pragma) if !self.expander.is_outermost() => return Ok(false),
            Form::Builtin(builtin) => (usize::from(builtin.takes_operand()), true),
        };
        let mut arguments = Arguments { tokens: self.expander.list(), ranges: SmallVec::new() };
        let mut place = name.place;
        if parameters > 0 || matches!(definition.form, Form::Function { .. }) {
            if !self.is_at_arguments() {
                self.expander.recycle(arguments.tokens);
                return Ok(false);
            }
            let most = if variadic { parameters } else { usize::MAX };
            let is_closed = self.gather(&mut arguments, most)?;
            if !is_closed || !arguments.fit(parameters, variadic) {
                self.reject(name, &arguments, is_closed);
                return Ok(true);
            }
            place = self.note_call(name, &arguments);
        }
        let mut result = self.expander.list();
        match definition.form {
            Form::Builtin(builtin) => {
                let operand = arguments.ranges.first().cloned().unwrap_or_default();
                result.extend(self.builtin(builtin, name, &arguments.tokens[operand], place)?);
            }
            _ => self.substitute(&mut Call::new(&definition, &arguments, place), &mut result)?,
        }
        self.spend(self.expander.active.len() / SEARCHED_PER_TOKEN)?;
        let limit = self.job.config.limits.macro_depth;
        let expander = &mut self.expander;
        if expander.active.len() >= limit {
            let message = format!("macros expand one another deeper than the limit of {limit}");
            return Err(Stop::Limit(message));
        }
        expander.layout |= name.flags & Flags::LAYOUT;
        expander.active.push((name.text, expander.pending.len()));
        expander.push(&result);
        expander.recycle(result);
        expander.recycle(arguments.tokens);
        Ok(true)
    }

    /// Counts tokens against the limits of the call and of the unit.
    #[inline]
    pub fn charge(&mut self, tokens: usize) -> Result<(), Stop> {
        self.expander.produced += tokens;
        let limit = self.job.config.limits.call_tokens;
        if self.expander.produced > limit {
            return Err(Stop::Limit(format!("this expands past the limit of {limit} tokens")));
        }
        self.spend(tokens)
    }

    fn is_at_arguments(&mut self) -> bool {
        match self.expander.peek() {
            Some(token) => token.text == Atom::OPEN_PAREN,
            None => self.expander.is_outermost() && self.reader.is_at_open_paren(),
        }
    }

    /// Reads from `(` to its `)`, as at most `most` arguments. False if there is no such `)`.
    fn gather(&mut self, arguments: &mut Arguments, most: usize) -> Result<bool, Stop> {
        let (mut depth, mut start, mut is_known_closed) = (0usize, 1, false);
        loop {
            let mut token = match self.expander.pop() {
                Some(token) => {
                    self.spend(1)?;
                    token
                }
                None if !self.expander.is_outermost() => return Ok(false),
                None => {
                    // Checked before the token is taken, so that what follows is read as usual.
                    if !is_known_closed && let Some(closes) = self.closes_ahead(depth)? {
                        if !closes {
                            return Ok(false);
                        }
                        is_known_closed = true;
                    }
                    match self.next_from_file()? {
                        Some(hash) if hash.starts_directive() => {
                            self.directive(hash)?;
                            continue;
                        }
                        Some(token) => token,
                        None => return Ok(false),
                    }
                }
            };
            self.expandable(&mut token);
            let index = arguments.tokens.len();
            arguments.tokens.push(token);
            match token.text {
                Atom::OPEN_PAREN => depth += 1,
                Atom::CLOSE_PAREN if depth > 1 => depth -= 1,
                Atom::CLOSE_PAREN => {
                    arguments.ranges.push(start..index);
                    return Ok(true);
                }
                Atom::COMMA if depth == 1 && arguments.ranges.len() + 1 < most => {
                    arguments.ranges.push(start..index);
                    start = index + 1;
                }
                _ => {}
            }
        }
    }

    /// If a call's arguments come to the main file's left margin: whether the call ever closes.
    fn closes_ahead(&mut self, depth: usize) -> Result<Option<bool>, Stop> {
        let Input::Main { lexer, .. } = &mut self.reader.input else { return Ok(None) };
        if depth == 0 || !lexer.is_before_margin_token() {
            return Ok(None);
        }
        let closes = lexer.look_ahead(|ahead| repair::call_closes(ahead, depth));
        self.pay_for_looking_ahead()?;
        Ok(Some(closes))
    }

    /// Leaves a faulty call as it was typed.
    fn reject(&mut self, name: Lexeme, arguments: &Arguments, is_closed: bool) {
        let fault = if is_closed { "has the wrong number of arguments" } else { "is not closed" };
        self.fault(Broken::Malformed, name.place, format!("this call of `{}` {fault}", name.text));
        self.expander.push(&arguments.tokens);
        self.expander.push(&[Lexeme { flags: name.flags | Flags::PAINTED, ..name }]);
    }

    /// Records where a call and its arguments were typed, and gives the place of the whole.
    fn note_call(&mut self, name: Lexeme, arguments: &Arguments) -> Place {
        let tokens = &arguments.tokens;
        let close = tokens[tokens.len() - 1];
        let place = name.place.through(close.place);
        if close.is_typed() {
            self.note(NoteKind::Call, place);
            for range in &arguments.ranges {
                let (before, after) = (tokens[range.start - 1], tokens[range.end]);
                let (start, end) = (before.place.end, after.place.start);
                let is_in_one_file = before.place.inclusion == after.place.inclusion;
                if before.is_typed() && after.is_typed() && is_in_one_file && start < end {
                    self.note(NoteKind::Argument, Place { start, end, ..before.place });
                }
            }
        }
        place
    }
}

impl Arguments {
    fn fit(&self, parameters: usize, variadic: bool) -> bool {
        match self.ranges.len() {
            1 if parameters == 0 => self.ranges[0].is_empty(),
            given => given == parameters || (variadic && given + 1 == parameters),
        }
    }
}
