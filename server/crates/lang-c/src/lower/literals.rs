//! Numbers, characters and strings.

use std::iter::Peekable;
use std::str::Chars;

use flowglass_ir::Anchor;

use super::Lowerer;
use super::value::{Op, Value};
use crate::flags::{Standard, Target};
use crate::preprocess::{Token, TokenKind};
use crate::syntax::Node;
use crate::types::{Float, FloatFormat, Int, Length, Rank, Shape, Ty};

/// A run of string literals, joined.
pub struct StringLiteral {
    pub element: Int,
    /// Without the terminator. Absent if a macro supplies some part that we do not know.
    pub units: Option<Vec<u32>>,
}

impl StringLiteral {
    pub fn length(&self) -> Length {
        self.units.as_ref().map_or(Length::Unknown, |units| Length::Fixed(units.len() as u64 + 1))
    }
}

impl<'a> Lowerer<'a, '_> {
    fn tokens_of(&self, node: Node) -> &'a [Token] {
        let Anchor { start, end } = node.tokens();
        self.item.tokens().get(start as usize..end as usize).unwrap_or_default()
    }

    pub(super) fn number(&mut self, node: Node) -> Value {
        let (text, anchor) = (self.text(node).as_str(), node.tokens());
        if self.tokens_of(node).iter().any(|token| token.kind == TokenKind::OpaqueNumber) {
            let least = (text == "__LINE__").into();
            let greatest = (1 << (Int::plain(self.target).bits - 1).min(31)) - 1;
            return Value::new(Op::Between(least, greatest), self.int(), anchor);
        }
        if let Ok(small @ 0..=0x7fff) = text.parse::<i128>()
            && (small == 0 || !text.starts_with('0'))
        {
            return Value::new(Op::Int(small), self.int(), anchor);
        }
        let text = text.replace('\'', "").to_ascii_lowercase();
        match (integer(&text, self.target), floating(&text)) {
            (Some((value, int)), _) => Value::integer(value, int, anchor),
            (None, Some((real, float))) => {
                let op = real.map_or(Op::Unknown(Vec::new()), Op::Float);
                Value::new(op, Shape::Float(float).into(), anchor)
            }
            (None, None) => Value::unknown(Ty::OPAQUE, anchor),
        }
    }

    pub(super) fn character(&mut self, node: Node) -> Value {
        let anchor = node.tokens();
        let (prefix, body) = split(self.text(node).as_str(), '\'');
        let element = element_type(prefix, self.target);
        let int = if prefix.is_empty() { Int::plain(self.target) } else { element };
        let mut units = Vec::new();
        decode(body, element.bits, &mut units);
        let value = match units[..] {
            [unit] => element.convert(unit.into()),
            [_, ..] if prefix.is_empty() => Some(
                units.iter().fold(0, |all: u64, &unit| all << 8 | u64::from(unit & 0xff)).into(),
            ),
            _ => None,
        };
        value.map_or(Value::unknown(int.into(), anchor), |value| Value::integer(value, int, anchor))
    }

    pub(super) fn string_literal(&self, node: Node) -> StringLiteral {
        let tokens = self.tokens_of(node);
        let parts = tokens.iter().map(|token| split(token.text.as_str(), '"'));
        let prefix = parts.clone().map(|(prefix, _)| prefix).find(|prefix| !prefix.is_empty());
        let element = element_type(prefix.filter(|&p| p != "u8").unwrap_or(""), self.target);
        let units = tokens.iter().all(|token| token.kind == TokenKind::String).then(|| {
            let mut units = Vec::new();
            parts.for_each(|(_, body)| decode(body, element.bits, &mut units));
            units
        });
        StringLiteral { element, units }
    }

    /// What stands between the quotes, as written.
    pub(super) fn string_text(&self, node: Node) -> String {
        self.tokens_of(node).iter().map(|token| split(token.text.as_str(), '"').1).collect()
    }

    pub(super) fn string(&mut self, node: Node) -> Value {
        let literal = self.string_literal(node);
        let ty = Ty::from(literal.element).array(literal.length());
        let parts: Vec<_> = self.tokens_of(node).iter().map(|token| token.text.as_str()).collect();
        self.string_place(parts.join(" ").into(), ty, node.tokens()).load()
    }
}

/// The prefix and the body of a literal. Text without quotes has neither.
fn split(text: &str, quote: char) -> (&str, &str) {
    let (prefix, rest) = text.split_once(quote).unwrap_or_default();
    (prefix, rest.strip_suffix(quote).unwrap_or(rest))
}

fn element_type(prefix: &str, target: &Target) -> Int {
    match prefix {
        // On i386, GCC's `wchar_t` is `long`.
        "L" if (target.wchar_size, target.long_size, target.long_long_align) == (4, 4, 4) => {
            Int::new(Rank::Long, target.wchar_signed, target)
        }
        "L" => Int::of_size(target.wchar_size, target.wchar_signed, target),
        "u8" => Int::of_size(1, false, target),
        "u" => Int::of_size(2, false, target),
        "U" => Int::of_size(4, false, target),
        _ => Int::char(target),
    }
}

/// Appends the code units of `bits` bits that the body of a literal stands for.
fn decode(body: &str, bits: u16, units: &mut Vec<u32>) {
    let mut rest = body.chars().peekable();
    while let Some(written) = rest.next() {
        let escape = if written == '\\' { rest.next() } else { None };
        let character = match escape {
            None => written,
            Some(first @ ('0'..='7' | 'x')) => {
                units.push(match first.to_digit(8) {
                    Some(first) => digits(&mut rest, 8, 2, first),
                    None => digits(&mut rest, 16, usize::MAX, 0),
                });
                continue;
            }
            Some(letter @ ('u' | 'U')) => {
                let code = digits(&mut rest, 16, if letter == 'u' { 4 } else { 8 }, 0);
                char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER)
            }
            Some('a') => '\x07',
            Some('b') => '\x08',
            Some('e' | 'E') => '\x1b',
            Some('f') => '\x0c',
            Some('n') => '\n',
            Some('r') => '\r',
            Some('t') => '\t',
            Some('v') => '\x0b',
            Some(other) => other,
        };
        match bits {
            8 => units.extend(character.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
            16 => units.extend(character.encode_utf16(&mut [0; 2]).iter().map(|&u| u32::from(u))),
            _ => units.push(character.into()),
        }
    }
}

fn digits(rest: &mut Peekable<Chars>, radix: u32, most: usize, first: u32) -> u32 {
    let digits = std::iter::from_fn(|| rest.next_if(|c| c.is_digit(radix))?.to_digit(radix));
    digits.take(most).fold(first, |all, digit| all.wrapping_mul(radix).wrapping_add(digit))
}

/// `text` is in small letters, without separators.
fn integer(text: &str, target: &Target) -> Option<(i128, Int)> {
    let (radix, rest) = match text.as_bytes() {
        [b'0', b'x', ..] => (16, &text[2..]),
        [b'0', b'b', ..] => (2, &text[2..]),
        [b'0', b'o', ..] => (8, &text[2..]),
        [b'0', ..] => (8, text),
        _ => (10, text),
    };
    let (digits, suffix) =
        rest.split_at(rest.find(|c: char| !c.is_digit(radix)).unwrap_or(rest.len()));
    let value = i128::from_str_radix(digits, radix).ok()?;
    let length = suffix.strip_prefix('u').or(suffix.strip_suffix('u'));
    let is_unsigned = length.is_some();
    let ranks: &[Rank] = match length.unwrap_or(suffix) {
        "" => &[Rank::Int, Rank::Long, Rank::LongLong],
        "l" => &[Rank::Long, Rank::LongLong],
        "ll" => &[Rank::LongLong],
        "wb" => {
            let bits = (128 - value.leading_zeros()).max(1) as u16 + u16::from(!is_unsigned);
            return Some((value, Int { rank: Rank::BitPrecise, bits, signed: !is_unsigned }));
        }
        _ => return None,
    };
    let may_be_unsigned =
        |rank| is_unsigned || radix != 10 || target.standard == Standard::C89 && rank >= Rank::Long;
    let types = ranks.iter().flat_map(|&rank| [(rank, true), (rank, false)]);
    types
        .filter(|&(rank, signed)| if signed { !is_unsigned } else { may_be_unsigned(rank) })
        .map(|(rank, signed)| Int::new(rank, signed, target))
        .find(|int| int.holds(value))
        .map(|int| (value, int))
}

/// Gives the value only where an `f64` holds it exactly as C does.
fn floating(text: &str) -> Option<(Option<f64>, Float)> {
    let is_hexadecimal = text.starts_with("0x");
    if !text.contains(if is_hexadecimal { ['p', 'p'] } else { ['.', 'e'] }) {
        return None;
    }
    let complex = text.contains(['i', 'j']);
    let text = text.replace(['i', 'j'], "");
    let suffixes = [
        ("f16", FloatFormat::Half),
        ("f32x", FloatFormat::Double),
        ("f64x", FloatFormat::LongDouble),
        ("f32", FloatFormat::Single),
        ("f64", FloatFormat::Double),
        ("f128", FloatFormat::Quad),
        ("f", FloatFormat::Single),
        ("l", FloatFormat::LongDouble),
        ("w", FloatFormat::LongDouble),
        ("q", FloatFormat::Quad),
        ("", FloatFormat::Double),
    ];
    let (digits, format) =
        suffixes.iter().find_map(|&(suffix, format)| Some((text.strip_suffix(suffix)?, format)))?;
    let value = match format {
        FloatFormat::Single => digits.parse::<f32>().ok().map(f64::from),
        FloatFormat::Double => digits.parse().ok(),
        _ => None,
    };
    Some((value.filter(|_| !complex), Float { format, complex }))
}
