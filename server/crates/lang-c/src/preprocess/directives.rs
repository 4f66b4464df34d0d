//! Directives: definitions, conditionals, `#line` and pragmas.

use std::hash::{Hash, Hasher};

use flowglass_ir::ProblemKind;

use super::builtins::{spell, unquote};
use super::dropped::Dropped;
use super::engine::{Engine, Stop};
use super::header::once_marker;
use super::macros::{Form, Macro};
use super::origins::NoteKind;
use super::token::{Lexeme, Place};
use super::{Atom, Broken, TokenKind, condition};

/// An open `#if` of which one branch is being read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Conditional {
    is_in_else: bool,
    guard: Guard,
    /// Of its directives so far.
    hash: u64,
}

/// Whether a conditional is an include guard: `#ifndef X`, and then at once `#define X`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Guard {
    No,
    IfDefinedNext(Atom),
    Yes,
}

fn hash_of(earlier: u64, word: &str, line: &[Lexeme]) -> u64 {
    let mut hasher = rustc_hash::FxHasher::default();
    (earlier, word).hash(&mut hasher);
    line.iter().for_each(|token| token.text.as_str().hash(&mut hasher));
    hasher.finish()
}

impl Engine<'_> {
    pub fn directive(&mut self, hash: Lexeme) -> Result<(), Stop> {
        let Some(name) = self.reader.next_in_line() else { return Ok(()) };
        let head = hash.place.through(name.place);
        let outer = self.expander.begin_directive();
        let outcome = self.obey(name, head);
        self.expander.end_directive(outer);
        self.note_conditionals();
        self.pay_for_looking_ahead()?;
        self.absorb_limit(outcome, head).map(drop)
    }

    /// Turns a limit that costs one call or directive into a problem at `place`.
    pub fn absorb_limit<T>(
        &mut self,
        outcome: Result<T, Stop>,
        place: Place,
    ) -> Result<Option<T>, Stop> {
        match outcome {
            Err(Stop::Limit(message)) => {
                self.expander.abandon();
                self.fault(Broken::Limit, place, message);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    fn obey(&mut self, name: Lexeme, head: Place) -> Result<(), Stop> {
        let word = name.text.as_str();
        if word == "define" {
            let (definition, length) = self.reader.definition();
            self.settle_guard(definition.as_ref().ok().map(|definition| definition.name));
            match definition {
                Ok(definition) => self.state.macros.define(definition),
                Err(message) => self.fault(Broken::Malformed, head, message),
            }
            return self.spend(length);
        }
        self.settle_guard(None);
        let line = self.read_line()?;
        let whole = line.last().map_or(head, |last| head.through(last.place));
        match word {
            "undef" => match line.first().filter(|name| name.is_identifier()) {
                Some(name) => self.state.macros.set(name.text, None),
                None => self.fault(Broken::Malformed, head, "`#undef` needs a name"),
            },
            _ if self.passes_over(head) => {}
            "if" | "ifdef" | "ifndef" => self.open_conditional(word, &line, head)?,
            "elif" | "elifdef" | "elifndef" | "else" | "endif" => self.end_branch(word, head)?,
            "include" | "include_next" | "import" => self.include(word, &line, whole)?,
            "embed" => self.embed(&line, whole)?,
            "pragma" => self.pragma(&line, whole)?,
            "line" => {
                let number = self.expand_line(&line)?.first().map(|&token| self.reveal(token));
                self.set_line(number, whole);
            }
            _ if name.kind == TokenKind::Number => self.set_line(Some(name), whole),
            // After a missing include, that is the likely cause and has been reported.
            "error" if self.state.environment.follows_missing_include => {}
            "error" => {
                let message = format!("`#error` is reached: {}", spell(&line));
                self.report(ProblemKind::Unparsed, whole, message);
            }
            "warning" | "ident" | "sccs" | "assert" | "unassert" => {}
            _ => self.fault(Broken::Malformed, head, "this is not a directive"),
        }
        Ok(())
    }

    fn read_line(&mut self) -> Result<Vec<Lexeme>, Stop> {
        let line = self.reader.rest_of_line();
        self.spend(line.len())?;
        Ok(line)
    }

    /// Takes the name that the directive after an `#ifndef` defines, if any.
    fn settle_guard(&mut self, defined: Option<Atom>) {
        if let Some(Conditional { guard, .. }) = self.state.conditionals.last_mut()
            && let Guard::IfDefinedNext(name) = *guard
        {
            *guard = if defined == Some(name) { Guard::Yes } else { Guard::No };
        }
    }

    /// Tells the cutter which conditionals the tokens from here on stand under.
    pub fn note_conditionals(&mut self) {
        let own = self.state.conditionals.iter().skip(self.reader.outer_conditionals);
        let bytes = own.filter(|it| it.guard != Guard::Yes).flat_map(|it| it.hash.to_le_bytes());
        let conditions = bytes.step_by(2).fold(0, |all, byte| all | 1 << (byte % 128));
        if self.state.environment.conditions != conditions {
            self.state.environment.conditions = conditions;
            self.cutter.set_environment(self.state.environment);
        }
    }

    /// Reports a conditional that an earlier pass found to have no `#endif` of its own.
    fn passes_over(&mut self, head: Place) -> bool {
        let is_unclosed =
            head.inclusion == 0 && self.job.unclosed.binary_search(&(head.start as usize)).is_ok();
        if is_unclosed {
            self.is_volatile = true;
            self.fault(Broken::Malformed, head, "this conditional has no `#endif`");
        }
        is_unclosed
    }

    fn open_conditional(&mut self, word: &str, line: &[Lexeme], head: Place) -> Result<(), Stop> {
        self.note(NoteKind::Conditional, head);
        let limit = self.job.config.limits.nesting;
        let is_too_deep = self.state.conditionals.len() >= limit;
        let name = line.first().filter(|_| word == "ifndef");
        let guard = name.map_or(Guard::No, |name| Guard::IfDefinedNext(name.text));
        self.state.conditionals.push(Conditional {
            is_in_else: false,
            guard,
            hash: hash_of(0, word, line),
        });
        if is_too_deep {
            let message = format!("conditionals are nested deeper than the limit of {limit}");
            self.fault(Broken::Limit, head, message);
        } else if self.holds(word, line, head)? {
            return Ok(());
        }
        self.skip_branches(!is_too_deep, head)
    }

    /// Handles the directive that ends an active branch.
    fn end_branch(&mut self, word: &str, head: Place) -> Result<(), Stop> {
        self.note(NoteKind::Conditional, head);
        match self.state.conditionals[self.reader.outer_conditionals..].last() {
            None => self.fault(Broken::Malformed, head, format!("this `#{word}` has no `#if`")),
            Some(_) if word == "endif" => drop(self.state.conditionals.pop()),
            Some(conditional) => {
                if conditional.is_in_else {
                    self.fault(Broken::Malformed, head, format!("this `#{word}` follows `#else`"));
                }
                self.skip_branches(false, head)?;
            }
        }
        Ok(())
    }

    /// Passes over inactive text to the `#endif`, or if `may_enter`, to a branch that holds.
    fn skip_branches(&mut self, may_enter: bool, from: Place) -> Result<(), Stop> {
        let is_in_item = !self.cutter.is_idle() || self.expander.is_in_call();
        let mut dropped = Dropped::default();
        let mut depth = 0usize;
        loop {
            let (hash, passed) = self.reader.skip_to_directive(is_in_item.then_some(&mut dropped));
            self.spend(passed + 1)?;
            self.pay_for_looking_ahead()?;
            let Some(hash) = hash else { break };
            let Some(name) = self.reader.next_in_line() else { continue };
            let head = hash.place.through(name.place);
            match name.text.as_str() {
                _ if self.passes_over(head) => {}
                "if" | "ifdef" | "ifndef" => depth += 1,
                "endif" if depth > 0 => depth -= 1,
                "endif" => {
                    self.read_line()?;
                    self.state.conditionals.pop();
                    break;
                }
                word @ ("elif" | "elifdef" | "elifndef" | "else") if depth == 0 && may_enter => {
                    let line = self.read_line()?;
                    if word == "else" || self.holds(&word[2..], &line, head)? {
                        if let Some(open) = self.state.conditionals.last_mut() {
                            let hash = hash_of(open.hash, word, &line);
                            *open =
                                Conditional { is_in_else: word == "else", guard: Guard::No, hash };
                        }
                        break;
                    }
                }
                _ => {}
            }
        }
        dropped.notes().for_each(|kind| self.note(kind, from));
        Ok(())
    }

    /// A condition that cannot be evaluated is reported, and does not hold.
    fn holds(&mut self, word: &str, line: &[Lexeme], head: Place) -> Result<bool, Stop> {
        let value = if word == "if" {
            let value = self.evaluate(line);
            self.absorb_limit(value, head)?.unwrap_or(Some(0))
        } else {
            let name = line.first().filter(|name| name.is_identifier());
            name.map(|name| {
                (self.state.macros.get(name.text).is_some() == (word == "ifdef")).into()
            })
        };
        // A missing header may define a macro that the condition calls.
        if value.is_none() && self.state.environment.follows_missing_include {
            self.note(NoteKind::Fault(Broken::Malformed), head);
        } else if value.is_none() {
            self.fault(Broken::Malformed, head, "this condition cannot be evaluated");
        }
        Ok(value.is_some_and(|value| value != 0))
    }

    pub fn evaluate(&mut self, line: &[Lexeme]) -> Result<Option<i64>, Stop> {
        let mut tokens = self.expand_condition(line)?;
        for token in &mut tokens {
            *token = self.reveal(*token);
        }
        let limit = self.job.config.limits.nesting;
        match condition::evaluate(&tokens, &self.job.config.target, limit) {
            Ok(value) => Ok(Some(value)),
            Err(condition::Error::Malformed) => Ok(None),
            Err(condition::Error::TooDeep) => Err(Stop::Limit(format!(
                "this condition is nested deeper than the limit of {limit}"
            ))),
        }
    }

    fn set_line(&mut self, number: Option<Lexeme>, directive: Place) {
        let Some(number) = number.and_then(|token| token.text.as_str().parse::<u32>().ok()) else {
            return self.fault(Broken::Malformed, directive, "`#line` needs a line number");
        };
        self.uses_line |= directive.inclusion == 0;
        let inclusion = &mut self.inclusions.0[directive.inclusion as usize];
        let next_line = inclusion.file.line_of(directive.end) + 2;
        inclusion.line_shift = i64::from(number) - i64::from(next_line);
    }

    pub fn pragma(&mut self, line: &[Lexeme], place: Place) -> Result<(), Stop> {
        let Some((name, rest)) = line.split_first() else { return Ok(()) };
        let macro_name = || rest.get(1).and_then(unquote).map(|name| Atom::new(&name));
        match name.text.as_str() {
            "once" => self.mark_once(self.reader.inclusion),
            "push_macro" => {
                self.check_pushes(self.state.pushed_macros.len())?;
                let saved = macro_name().map(|name| (name, self.state.macros.get(name).cloned()));
                self.state.pushed_macros.extend(saved);
            }
            "pop_macro" => {
                let (pushed, name) = (&mut self.state.pushed_macros, macro_name());
                if let Some(index) = pushed.iter().rposition(|saved| Some(saved.0) == name) {
                    let (name, definition) = pushed.remove(index);
                    self.state.macros.set(name, definition);
                }
            }
            "pack" => {
                let rest: Vec<_> = rest.iter().map(|&token| Lexeme { place, ..token }).collect();
                let arguments = self.expand_line(&rest)?;
                self.pack(&arguments)?;
            }
            _ => self.other_pragma(line, place)?,
        }
        Ok(())
    }

    pub fn mark_once(&mut self, inclusion: u32) {
        let marker = once_marker(&self.inclusions.get(inclusion).file.path);
        self.state.macros.define(Macro::new(marker, Form::Object, Vec::new()));
    }

    fn check_pushes(&self, pushed: usize) -> Result<(), Stop> {
        let limit = self.job.config.limits.nesting;
        if pushed >= limit {
            return Err(Stop::Limit(format!(
                "pragmas are pushed deeper than the limit of {limit}"
            )));
        }
        Ok(())
    }

    fn pack(&mut self, arguments: &[Lexeme]) -> Result<(), Stop> {
        let mut words = arguments.iter().filter(|token| token.is_identifier());
        let (action, label) = (words.next(), words.next().map(|label| label.text));
        let alignment = arguments.iter().find_map(|token| token.text.as_str().parse::<u8>().ok());
        let mut pack = self.state.environment.pack;
        match action.map(|action| action.text.as_str()) {
            None => pack = None,
            Some("push") => {
                self.check_pushes(self.state.pushed_packs.len())?;
                self.state.pushed_packs.push((label, pack));
            }
            Some("pop") => {
                let pushed = &mut self.state.pushed_packs;
                if let Some(index) = pushed.iter().rposition(|p| label.is_none() || p.0 == label) {
                    pack = pushed[index].1;
                    pushed.truncate(index);
                }
            }
            Some(_) => {}
        }
        self.state.environment.pack =
            alignment.map_or(pack, |bytes| bytes.is_power_of_two().then_some(bytes));
        self.cutter.set_environment(self.state.environment);
        Ok(())
    }
}
