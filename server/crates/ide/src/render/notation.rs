//! Writes an integer the way that the code around it does: `0xD800`, `'"'`, `RED` or `READ | WRITE`.
//!
//! The constants that a variable or field is given, compared with or masked by show its notation.
//! Spellings are no part of the IR, so nothing here may be cached with a function.

use flowglass_ir::{
    Anchor, BinaryOp, CompareOp, ExprId, ExprKind, Name, PlaceId, PlaceKind, StatementKind, Symbol,
    TerminatorKind, Type, VarId,
};
use rustc_hash::FxHashMap;

use super::syntax::{Syntax, is_identifier, token_at};

/// How many variables are consulted for one value: itself, and those that it is copied to or from.
const MAX_HOLDERS: usize = 12;
/// From here on, a run of one bits is read more easily in hexadecimal, whatever the code does.
const LARGE: i128 = (1 << 24) - 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Radix {
    #[default]
    Decimal,
    Octal,
    Hex {
        is_lower: bool,
    },
    Character,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Notation {
    /// One for each literal that shows a preference.
    votes: Vec<Radix>,
    names: Vec<(i128, String)>,
    /// It is combined bit by bit.
    is_flags: bool,
}

/// What keeps a value. All fields of one name and record are one, as are all elements of an array.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Holder {
    Var(VarId),
    Field(Name, u32),
    Inside(Box<Holder>),
    Result,
}

#[derive(Default)]
struct Usage {
    notation: Notation,
    copies: Vec<Holder>,
    callees: Vec<Symbol>,
}

/// How one function writes the values of each of its holders.
pub(crate) struct Notations<'a> {
    syntax: Syntax<'a>,
    usages: FxHashMap<Holder, Usage>,
}

impl Notation {
    /// By its name, if it has one.
    pub fn value(&self, value: i128) -> String {
        self.name(value).unwrap_or_else(|| self.number(value, is_legible(value)))
    }

    /// `'0' to '9'`, with both ends alike.
    pub fn range(&self, low: i128, high: i128) -> String {
        let is_text = is_legible(low) && is_legible(high);
        let [low, high] = [low, high]
            .map(|end| self.exact_name(end).unwrap_or_else(|| self.number(end, is_text)));
        format!("{low} to {high}")
    }

    /// An enumerator or macro, or several joined by `|`.
    pub fn name(&self, value: i128) -> Option<String> {
        self.exact_name(value).or_else(|| self.flags(value))
    }

    /// Without any name.
    pub fn number(&self, value: i128, may_be_character: bool) -> String {
        let radix = |wanted: Radix| self.votes.iter().filter(|&&it| it == wanted).count();
        let candidates =
            self.votes.iter().filter(|&&it| may_be_character || it != Radix::Character);
        let is_mask = value >= LARGE && (value + 1).count_ones() == 1;
        match candidates.rev().max_by_key(|&&it| radix(it)).copied().unwrap_or_default() {
            Radix::Character => character(value).unwrap_or_else(|| value.to_string()),
            Radix::Octal if value > 7 => format!("0{value:o}"),
            Radix::Hex { is_lower: true } if value > 9 => format!("{value:#x}"),
            Radix::Hex { .. } if value > 9 => format!("{value:#X}"),
            _ if is_mask => format!("{value:#X}"),
            _ => value.to_string(),
        }
    }

    fn exact_name(&self, value: i128) -> Option<String> {
        self.names.iter().find(|it| it.0 == value).map(|it| it.1.clone())
    }

    fn flags(&self, value: i128) -> Option<String> {
        let mut names: Vec<_> = self.names.iter().filter(|it| self.is_flags && it.0 > 0).collect();
        names.sort_by_key(|it| std::cmp::Reverse(it.0.count_ones()));
        let mut rest = value;
        names.retain(|&&(bits, _)| {
            let is_part = rest & bits == bits;
            rest &= if is_part { !bits } else { !0 };
            is_part
        });
        names.sort_by_key(|it| it.0);
        let names: Vec<_> = names.iter().map(|it| it.1.as_str()).collect();
        (rest == 0 && value > 0).then(|| names.join(" | "))
    }

    /// What is nearer to the value, and so came first, decides the radix.
    fn add_further(&mut self, other: &Self) {
        if self.votes.is_empty() {
            self.votes.clone_from(&other.votes);
        }
        self.names.extend(other.names.iter().cloned());
        self.is_flags |= other.is_flags;
    }
}

fn is_legible(value: i128) -> bool {
    character(value).is_some()
}

fn character(value: i128) -> Option<String> {
    let escape = match u8::try_from(value).ok()? {
        0 => "\\0",
        b'\t' => "\\t",
        b'\n' => "\\n",
        b'\r' => "\\r",
        b'\'' => "\\'",
        b'\\' => "\\\\",
        byte @ b' '..=b'~' => return Some(format!("'{}'", char::from(byte))),
        _ => return None,
    };
    Some(format!("'{escape}'"))
}

/// Nothing for a literal that every notation writes alike.
fn radix_of(token: &str) -> Option<Radix> {
    let digits = token.trim_end_matches(['u', 'U', 'l', 'L']);
    match digits.as_bytes() {
        [.., b'\''] => Some(Radix::Character),
        [b'0', b'x' | b'X', rest @ ..] => {
            Some(Radix::Hex { is_lower: rest.iter().any(u8::is_ascii_lowercase) })
        }
        [b'0', b'b' | b'B', ..] => Some(Radix::Hex { is_lower: false }),
        [b'0', b'0'..=b'7', _, ..] => Some(Radix::Octal),
        [b'1'..=b'9', _, ..] => Some(Radix::Decimal),
        _ => None,
    }
}

impl<'a> Notations<'a> {
    pub fn new(syntax: Syntax<'a>) -> Self {
        let (mut all, function) = (Self { syntax, usages: FxHashMap::default() }, syntax.function);
        for block in &function.blocks {
            for statement in &block.statements {
                match statement.kind {
                    StatementKind::Assign { target, value, .. } => {
                        all.give(all.holder(target), value)
                    }
                    StatementKind::Call { result: Some(result), callee, .. } => {
                        let symbol =
                            function.direct_callee(callee).and_then(|it| function[it].symbol());
                        all.usage(Holder::Var(result)).callees.extend(symbol.cloned());
                    }
                    _ => {}
                }
            }
            match &block.terminator.kind {
                &TerminatorKind::Return(Some(value)) => all.give(Some(Holder::Result), value),
                TerminatorKind::Switch { value, cases, .. } => {
                    let Some(holder) = all.holder_read_by(*value) else { continue };
                    for case in cases.iter().filter(|it| it.low == it.high) {
                        let label = all.case_value(case.anchor);
                        all.learn(holder.clone(), case.low, label);
                    }
                }
                _ => {}
            }
        }
        for expr in function.exprs.values() {
            let (left, right, is_bitwise) = match expr.kind {
                ExprKind::Compare(_, left, right) => (left, right, false),
                ExprKind::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Xor, left, right) => {
                    (left, right, true)
                }
                _ => continue,
            };
            let is_equality =
                matches!(expr.kind, ExprKind::Compare(CompareOp::Eq | CompareOp::Ne, ..));
            for (subject, other) in [(left, right), (right, left)] {
                let Some(holder) = all.holder_read_by(subject) else { continue };
                all.usage(holder.clone()).notation.is_flags |= is_bitwise;
                if is_equality
                    || matches!(function[function.without_casts(other)].kind, ExprKind::Int(_))
                {
                    all.give(Some(holder), other);
                }
            }
        }
        all
    }

    pub fn of_place(&self, place: PlaceId) -> Notation {
        self.of_holder(self.holder(place), true)
    }

    pub fn of_var(&self, var: VarId) -> Notation {
        self.of_holder(Some(Holder::Var(var)), true)
    }

    pub fn of_result(&self) -> Notation {
        self.of_holder(Some(Holder::Result), true)
    }

    fn of_holder(&self, holder: Option<Holder>, asks_callees: bool) -> Notation {
        let (mut notation, mut holders) = (Notation::default(), Vec::from_iter(holder));
        for next in 0..MAX_HOLDERS {
            let Some(usage) = holders.get(next).and_then(|it| self.usages.get(it)) else { break };
            notation.add_further(&usage.notation);
            for callee in usage.callees.iter().filter(|_| asks_callees) {
                let analysis = self.syntax.analysis;
                let definition = analysis.find(callee).map(|at| &analysis.module().definitions[at]);
                if let Some(syntax) = definition.and_then(|it| Syntax::of(analysis, it)) {
                    notation.add_further(&Self::new(syntax).of_holder(Some(Holder::Result), false));
                }
            }
            for copy in usage.copies.iter().take(MAX_HOLDERS) {
                if !holders.contains(copy) {
                    holders.push(copy.clone());
                }
            }
        }
        notation
    }

    fn usage(&mut self, holder: Holder) -> &mut Usage {
        self.usages.entry(holder).or_default()
    }

    fn holder(&self, place: PlaceId) -> Option<Holder> {
        let function = self.syntax.function;
        let inside = |outer: Option<Holder>| Some(Holder::Inside(Box::new(outer?)));
        match function[place].kind {
            PlaceKind::Var(var) => Some(Holder::Var(var)),
            PlaceKind::Field { base, index } => match &function[base].ty {
                Type::Record(record) => Some(Holder::Field(record.name.clone(), index)),
                _ => None,
            },
            PlaceKind::Index { base, .. } => inside(self.holder(base)),
            PlaceKind::Deref(mut pointer) => {
                while let ExprKind::Offset { pointer: base, .. } = function[pointer].kind {
                    pointer = base;
                }
                inside(self.holder_read_by(pointer))
            }
        }
    }

    fn holder_read_by(&self, expr: ExprId) -> Option<Holder> {
        let function = self.syntax.function;
        match function[function.without_casts(expr)].kind {
            ExprKind::Load(place) => self.holder(place),
            _ => None,
        }
    }

    /// Learns from a value that a holder is given, or is equal to.
    fn give(&mut self, holder: Option<Holder>, value: ExprId) {
        let function = self.syntax.function;
        let Some(holder) = holder.filter(|_| function[value].ty.as_int().is_some()) else { return };
        let expr = &function[function.without_casts(value)];
        match expr.kind {
            ExprKind::Int(value) => self.learn(holder, value, expr.anchor),
            ExprKind::Load(place) => {
                let Some(other) = self.holder(place).filter(|it| *it != holder) else { return };
                self.usage(other.clone()).copies.push(holder.clone());
                self.usage(holder).copies.push(other);
            }
            ExprKind::Binary(BinaryOp::And | BinaryOp::Or | BinaryOp::Xor, left, right) => {
                self.usage(holder.clone()).notation.is_flags = true;
                [left, right].into_iter().for_each(|it| self.give(Some(holder.clone()), it));
            }
            // `'0' + digit` is a character, and `c - '0'` is none.
            ExprKind::Binary(BinaryOp::Add, left, right) => {
                for operand in [left, right].map(|it| &function[function.without_casts(it)]) {
                    if let ExprKind::Int(_) = operand.kind {
                        let radix = self.radix(operand.anchor).filter(|&it| it != Radix::Decimal);
                        self.usage(holder.clone()).notation.votes.extend(radix);
                    }
                }
            }
            _ => {}
        }
    }

    fn learn(&mut self, holder: Holder, value: i128, anchor: Anchor) {
        let (radix, text) = (self.radix(anchor), self.whole_text(anchor).unwrap_or_default());
        let notation = &mut self.usage(holder).notation;
        notation.votes.extend(radix);
        let parts: Vec<_> = text.trim_matches(['(', ')']).split('|').map(str::trim).collect();
        match text.strip_prefix('~') {
            Some(name) if is_identifier(name) && value < 0 => {
                notation.names.push((!value, name.into()))
            }
            _ if parts.iter().all(|part| is_identifier(part)) => {
                notation.is_flags |= parts.len() > 1;
                notation.names.push((value, parts.join(" | ")));
            }
            _ => {}
        }
    }

    fn radix(&self, anchor: Anchor) -> Option<Radix> {
        (anchor.start..anchor.end).find_map(|index| radix_of(self.syntax.token(index)))
    }

    /// The text of a constant, unless it is only a part of what a macro there expands to.
    fn whole_text(&self, mut anchor: Anchor) -> Option<&'a str> {
        let syntax = self.syntax;
        let span = syntax.span(anchor)?;
        let is_inside = |index| syntax.span(token_at(index)).is_some_and(|it| span.contains(it));
        while let Some(before) = anchor.start.checked_sub(1).filter(|&it| is_inside(it)) {
            if (syntax.token(before), syntax.token(anchor.end)) != ("(", ")") {
                return None;
            }
            anchor = Anchor { start: before, end: anchor.end + 1 };
        }
        (!is_inside(anchor.end)).then(|| syntax.analysis.text(span))
    }

    /// `X` in `case X:`.
    fn case_value(&self, Anchor { start, end }: Anchor) -> Anchor {
        Anchor {
            start: start + u32::from(self.syntax.token(start) == "case"),
            end: end - u32::from(end > 0 && self.syntax.token(end - 1) == ":"),
        }
    }
}
