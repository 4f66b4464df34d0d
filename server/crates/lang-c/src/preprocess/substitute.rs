//! A macro's body with its arguments put in: `#`, `##` and `__VA_OPT__`.

use smallvec::{SmallVec, smallvec};

use super::engine::{Engine, Stop};
use super::expand::Arguments;
use super::lexer::Lexer;
use super::macros::{Form, Macro, Operand, Part};
use super::origins::NoteKind;
use super::token::{Flags, Lexeme, Place};
use super::{Atom, TokenKind};

pub(super) struct Call<'a> {
    definition: &'a Macro,
    arguments: &'a Arguments,
    place: Place,
    uses: SmallVec<[Use; 4]>,
}

/// What has become of one argument.
#[derive(Clone, Default)]
enum Use {
    #[default]
    Ignored,
    AsTyped,
    Expanded(Vec<Lexeme>),
}

impl<'a> Call<'a> {
    pub fn new(definition: &'a Macro, arguments: &'a Arguments, place: Place) -> Self {
        Self { definition, arguments, place, uses: smallvec![Use::Ignored; arguments.ranges.len()] }
    }

    /// Nothing for variable arguments that were left out, comma and all.
    fn typed(&self, index: usize) -> Option<&'a [Lexeme]> {
        Some(&self.arguments.tokens[self.arguments.ranges.get(index)?.clone()])
    }

    fn variable_arguments(&self) -> Option<usize> {
        match self.definition.form {
            Form::Function { parameters, variadic: true } => Some(parameters as usize - 1),
            _ => None,
        }
    }
}

impl Engine<'_> {
    pub fn substitute(&mut self, call: &mut Call, result: &mut Vec<Lexeme>) -> Result<(), Stop> {
        // Even an empty result costs something.
        self.charge(usize::from(call.definition.body.is_empty()))?;
        self.substitute_parts(&call.definition.body, call, result)?;
        for (index, used) in std::mem::take(&mut call.uses).into_iter().enumerate() {
            match used {
                Use::Ignored => {
                    let typed = call.typed(index).unwrap_or_default();
                    // `TRACE("%p", p)` only prints, where `assert(p)` may end the program.
                    let first =
                        call.arguments.tokens.first().map_or("", |token| token.text.as_str());
                    let prints = first.starts_with('"')
                        && !typed.iter().any(|it| super::dropped::changes(it.text.as_str()));
                    self.hide(
                        typed,
                        call.place,
                        if prints { NoteKind::Printed } else { NoteKind::Hidden },
                    )?;
                }
                Use::AsTyped => {}
                Use::Expanded(list) => self.expander.recycle(list),
            }
        }
        Ok(())
    }

    /// Notes the names in an argument that is dropped, and those that its macros would supply.
    fn hide(
        &mut self,
        argument: &[Lexeme],
        call: Place,
        kind: fn(Atom) -> NoteKind,
    ) -> Result<(), Stop> {
        for token in argument.iter().filter(|token| token.is_identifier()) {
            let before = self.notes.len();
            self.note(kind(token.text), call);
            let definition = self.state.macros.get(token.text).cloned();
            for part in definition.iter().flat_map(|definition| &definition.body) {
                if let Operand::Token(TokenKind::Identifier, name) = part.operand {
                    self.note(kind(name), call);
                }
            }
            self.charge(self.notes.len() - before)?;
        }
        Ok(())
    }

    fn substitute_parts(
        &mut self,
        mut parts: &[Part],
        call: &mut Call,
        result: &mut Vec<Lexeme>,
    ) -> Result<(), Stop> {
        // Whether the operand before a `##` gave any token.
        let mut has_left = false;
        let mut space = Flags::empty();
        while let Some(part) = parts.split_off_first() {
            let start = result.len();
            let mut pastes = part.pasted;
            match part.operand {
                Operand::Token(kind, text) => {
                    let flags = part.flags | Flags::FROM_BODY;
                    result.push(Lexeme { kind, flags, text, place: call.place });
                }
                Operand::Parameter(index) => {
                    let index = index as usize;
                    if pastes && has_left && self.follows_gnu_comma(part, index, call, result) {
                        pastes = false;
                    }
                    let is_operand = part.pasted || parts.first().is_some_and(|next| next.pasted);
                    self.append_argument(index, part, is_operand, call, result)?;
                }
                Operand::Optional(length) => {
                    let inside;
                    (inside, parts) = parts.split_at(length as usize);
                    let rest = call.variable_arguments().unwrap_or_default();
                    if !self.expanded(rest, call)?.is_empty() {
                        self.substitute_parts(inside, call, result)?;
                    }
                }
            }
            if part.stringified {
                let text = self.stringify(&result[start..])?;
                result.truncate(start);
                result.push(Lexeme::made(TokenKind::String, text, call.place));
            }
            let produced = result.len().saturating_sub(start);
            self.charge(produced.max(1))?;
            if !part.pasted {
                space |= part.flags & Flags::SPACE_BEFORE;
            }
            if produced > 0 && (pastes || !part.pasted) {
                let first = &mut result[start];
                first.flags = (first.flags - Flags::LAYOUT) | std::mem::take(&mut space);
            }
            if pastes && has_left && produced > 0 {
                self.paste(result, start, call.place)?;
            }
            has_left = produced > 0 || (pastes && has_left);
        }
        Ok(())
    }

    /// In `, ## __VA_ARGS__` nothing is pasted, and the comma goes if the arguments were left out.
    fn follows_gnu_comma(
        &self,
        part: &Part,
        index: usize,
        call: &Call,
        result: &mut Vec<Lexeme>,
    ) -> bool {
        let applies = !part.stringified
            && call.variable_arguments() == Some(index)
            && result.last().is_some_and(|left| left.text == Atom::COMMA);
        let is_only = index == 0 && self.job.config.target.gnu;
        if applies && call.typed(index).is_none_or(|typed| typed.is_empty() && is_only) {
            result.pop();
        }
        applies
    }

    fn append_argument(
        &mut self,
        index: usize,
        part: &Part,
        is_operand: bool,
        call: &mut Call,
        result: &mut Vec<Lexeme>,
    ) -> Result<(), Stop> {
        let Some(typed) = call.typed(index) else { return Ok(()) };
        if !part.stringified && !is_operand {
            result.extend_from_slice(self.expanded(index, call)?);
            return Ok(());
        }
        if !part.stringified && matches!(call.uses[index], Use::Ignored) {
            call.uses[index] = Use::AsTyped;
        }
        result.extend_from_slice(typed);
        Ok(())
    }

    fn expanded<'c>(&mut self, index: usize, call: &'c mut Call) -> Result<&'c [Lexeme], Stop> {
        let Some(typed) = call.typed(index) else { return Ok(&[]) };
        let used = &mut call.uses[index];
        if !matches!(used, Use::Expanded(_)) {
            let macros = &self.state.macros;
            let has_macro = typed.iter().any(|token| macros.get(token.text).is_some());
            *used = if has_macro { Use::Expanded(self.expand_line(typed)?) } else { Use::AsTyped };
        }
        Ok(if let Use::Expanded(tokens) = used { tokens } else { typed })
    }

    fn stringify(&mut self, tokens: &[Lexeme]) -> Result<Atom, Stop> {
        let mut text = String::from('"');
        for (index, &token) in tokens.iter().enumerate() {
            let token = self.reveal(token);
            self.charge(token.spelling().len().div_ceil(4))?;
            if index > 0 && token.flags.contains(Flags::SPACE_BEFORE) {
                text.push(' ');
            }
            let is_literal = matches!(token.kind, TokenKind::String | TokenKind::Character);
            for character in token.spelling().chars() {
                if character == '"' || (character == '\\' && is_literal) {
                    text.push('\\');
                }
                text.push(character);
            }
        }
        text.push('"');
        Ok(Atom::new(&text))
    }

    /// Joins the token at `right` to the one before it. If that makes no token, both stay.
    fn paste(&mut self, tokens: &mut Vec<Lexeme>, right: usize, place: Place) -> Result<(), Stop> {
        let left = self.reveal(tokens[right - 1]);
        let text = [left.spelling(), self.reveal(tokens[right]).spelling()].concat();
        self.charge(text.len() / 4)?;
        let scanned = Lexer::new(&text).next();
        if let Some(joined) = scanned.filter(|t| t.raw == text && t.kind != TokenKind::Other) {
            let joined = joined.intern();
            let flags = (left.flags & Flags::LAYOUT) | (joined.flags & Flags::DIGRAPH);
            tokens[right - 1] = Lexeme { flags: flags | Flags::FROM_BODY, place, ..joined };
            tokens.remove(right);
        }
        Ok(())
    }
}
