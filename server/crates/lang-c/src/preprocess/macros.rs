//! Macro definitions, and the table that holds them.

use std::sync::Arc;

use flowglass_ir::Fingerprint;
use rustc_hash::FxHashMap;

use super::builtins::Builtin;
use super::token::{Flags, Lexeme};
use super::{Atom, TokenKind};

/// A definition holds no positions, so moving one changes nothing.
pub(super) struct Macro {
    pub name: Atom,
    pub form: Form,
    pub body: Box<[Part]>,
    fingerprint: Fingerprint,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Object,
    /// The variable arguments, if it takes any, count as its last parameter.
    Function {
        parameters: u32,
        variadic: bool,
    },
    Builtin(Builtin),
}

#[derive(Clone, Copy, Hash)]
pub(super) struct Part {
    pub operand: Operand,
    pub flags: Flags,
    pub stringified: bool,
    /// `##` stands before it.
    pub pasted: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Operand {
    Token(TokenKind, Atom),
    Parameter(u32),
    /// `__VA_OPT__` around this many of the parts that follow.
    Optional(u32),
}

impl Macro {
    pub fn new(name: Atom, form: Form, body: Vec<Part>) -> Arc<Self> {
        let fingerprint = Fingerprint::of(&(name, form, &body));
        Arc::new(Self { name, form, body: body.into(), fingerprint })
    }

    /// From the tokens after `#define`.
    pub fn parse(line: &[Lexeme]) -> Result<Arc<Self>, &'static str> {
        let (name, rest) = line
            .split_first()
            .filter(|(name, _)| name.is_identifier())
            .ok_or("`#define` needs a name")?;
        let mut parser = Parser { rest, parameters: FxHashMap::default(), form: Form::Object };
        if rest.first().is_some_and(|token| !token.flags.contains(Flags::SPACE_BEFORE))
            && parser.eat(Atom::OPEN_PAREN)
        {
            parser.parameters().ok_or("this macro's parameter list is malformed")?;
        }
        let mut body = Vec::with_capacity(parser.rest.len());
        parser.parts(&mut body, false)?;
        if let Some(first) = body.first_mut() {
            first.flags -= Flags::SPACE_BEFORE;
        }
        Ok(Self::new(name.text, parser.form, body))
    }
}

impl PartialEq for Macro {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}

struct Parser<'a> {
    rest: &'a [Lexeme],
    parameters: FxHashMap<Atom, u32>,
    form: Form,
}

impl Parser<'_> {
    fn next(&mut self) -> Option<Lexeme> {
        self.rest.split_off_first().copied()
    }

    fn eat(&mut self, text: Atom) -> bool {
        self.rest.first().is_some_and(|token| token.text == text) && self.next().is_some()
    }

    fn parameters(&mut self) -> Option<()> {
        let (mut parameters, mut variadic) = (0, false);
        while !self.eat(Atom::CLOSE_PAREN) {
            if variadic || (parameters > 0 && !self.eat(Atom::COMMA)) {
                return None;
            }
            let token = self.next()?;
            let is_unnamed = token.text == Atom::ELLIPSIS;
            if !is_unnamed && !token.is_identifier() {
                return None;
            }
            variadic = is_unnamed || self.eat(Atom::ELLIPSIS);
            self.parameters.insert(if is_unnamed { Atom::VA_ARGS } else { token.text }, parameters);
            parameters += 1;
        }
        self.form = Form::Function { parameters, variadic };
        Some(())
    }

    /// Up to the end of the line, or of the `__VA_OPT__` that it is in.
    fn parts(&mut self, body: &mut Vec<Part>, in_optional: bool) -> Result<(), &'static str> {
        let takes_optional =
            !in_optional && matches!(self.form, Form::Function { variadic: true, .. });
        let (first, mut depth, mut pasted) = (body.len(), 0usize, false);
        while let Some(mut token) = self.next() {
            let flags = token.flags & (Flags::SPACE_BEFORE | Flags::DIGRAPH);
            match token.text {
                Atom::PASTE if body.len() == first => return Err("`##` needs a token before it"),
                Atom::PASTE => {
                    pasted = true;
                    continue;
                }
                Atom::CLOSE_PAREN if in_optional && depth == 0 => return Ok(()),
                Atom::CLOSE_PAREN => depth = depth.saturating_sub(1),
                Atom::OPEN_PAREN => depth += 1,
                _ => {}
            }
            let stringified = token.text == Atom::HASH
                && self.rest.first().is_some_and(|next| {
                    self.parameters.contains_key(&next.text)
                        || (takes_optional && next.text == Atom::VA_OPT)
                });
            if stringified {
                token = self.next().unwrap_or(token);
            }
            let operand = match self.parameters.get(&token.text) {
                Some(&index) => Operand::Parameter(index),
                None => Operand::Token(token.kind, token.text),
            };
            body.push(Part { operand, flags, stringified, pasted: std::mem::take(&mut pasted) });
            if takes_optional && token.text == Atom::VA_OPT && self.eat(Atom::OPEN_PAREN) {
                let inside = body.len();
                self.parts(body, true)?;
                body[inside - 1].operand = Operand::Optional((body.len() - inside) as u32);
            }
        }
        match (pasted, in_optional) {
            (true, _) => Err("`##` needs a token after it"),
            (_, true) => Err("this `__VA_OPT__` is not closed"),
            _ => Ok(()),
        }
    }
}

const FAN_OUT: usize = 32;

type Node<T> = Arc<[Option<T>; FAN_OUT]>;
type Branch = Node<Node<Arc<Macro>>>;

/// The macros in force: a copy-on-write trie over atom numbers, so that a snapshot costs nothing.
#[derive(Clone, Default)]
pub(super) struct Table {
    root: Arc<Vec<Option<Branch>>>,
    /// The exclusive or of the definitions' fingerprints, which makes comparing tables free too.
    fingerprint: u128,
}

impl Table {
    #[inline]
    pub fn get(&self, name: Atom) -> Option<&Arc<Macro>> {
        let index = name.index();
        let branch = self.root.get(index / FAN_OUT / FAN_OUT)?.as_ref()?;
        branch[index / FAN_OUT % FAN_OUT].as_ref()?[index % FAN_OUT].as_ref()
    }

    pub fn define(&mut self, definition: Arc<Macro>) {
        self.set(definition.name, Some(definition));
    }

    pub fn set(&mut self, name: Atom, definition: Option<Arc<Macro>>) {
        let index = name.index();
        let root = Arc::make_mut(&mut self.root);
        root.resize(root.len().max(index / FAN_OUT / FAN_OUT + 1), None);
        let branch = Arc::make_mut(root[index / FAN_OUT / FAN_OUT].get_or_insert_default());
        let leaf = Arc::make_mut(branch[index / FAN_OUT % FAN_OUT].get_or_insert_default());
        let slot = &mut leaf[index % FAN_OUT];
        for changed in slot.iter().chain(&definition) {
            self.fingerprint ^= changed.fingerprint.0;
        }
        *slot = definition;
    }
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}
