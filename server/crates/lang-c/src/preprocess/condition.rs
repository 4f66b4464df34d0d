//! The value of an `#if` expression whose macros have been expanded.

use super::token::Lexeme;
use super::{Atom, TokenKind};
use crate::flags::{Standard, Target};

pub(super) enum Error {
    Malformed,
    TooDeep,
}

/// An `intmax_t` or a `uintmax_t`.
#[derive(Clone, Copy)]
struct Value {
    bits: i64,
    is_unsigned: bool,
}

impl Value {
    fn signed(bits: impl Into<i64>) -> Self {
        Self { bits: bits.into(), is_unsigned: false }
    }

    fn widened(self, is_unsigned: bool) -> i128 {
        if is_unsigned { i128::from(self.bits as u64) } else { i128::from(self.bits) }
    }
}

pub(super) fn evaluate(tokens: &[Lexeme], target: &Target, nesting: usize) -> Result<i64, Error> {
    let mut parser = Parser { rest: tokens, target, nesting_left: nesting };
    let value = parser.expression(0, true)?;
    if parser.rest.is_empty() { Ok(value.bits) } else { Err(Error::Malformed) }
}

struct Parser<'a> {
    rest: &'a [Lexeme],
    target: &'a Target,
    nesting_left: usize,
}

const CONDITIONAL: u8 = 2;
const UNARY: u8 = 13;

fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "," => 1,
        "?" => CONDITIONAL,
        "||" => 3,
        "&&" => 4,
        "|" => 5,
        "^" => 6,
        "&" => 7,
        "==" | "!=" => 8,
        "<" | ">" | "<=" | ">=" => 9,
        "<<" | ">>" => 10,
        "+" | "-" => 11,
        "*" | "/" | "%" => 12,
        _ => return None,
    })
}

impl Parser<'_> {
    /// Operators of at least precedence `lowest`. Unless `is_used`, dividing by zero is no error.
    fn expression(&mut self, lowest: u8, is_used: bool) -> Result<Value, Error> {
        let mut left = self.operand(is_used)?;
        while let Some(operator) = self.rest.first().map(|token| token.text.as_str())
            && let Some(level) = precedence(operator).filter(|&level| level >= lowest)
        {
            self.rest = &self.rest[1..];
            let holds = left.bits != 0;
            left = if operator == "?" {
                let then = self.nested(0, is_used && holds)?;
                self.expect(Atom::COLON)?;
                let otherwise = self.nested(CONDITIONAL, is_used && !holds)?;
                let bits = if holds { then.bits } else { otherwise.bits };
                Value { bits, is_unsigned: then.is_unsigned || otherwise.is_unsigned }
            } else {
                let is_decided = (operator == "||" && holds) || (operator == "&&" && !holds);
                let right = self.expression(level + 1, is_used && !is_decided)?;
                if is_used && right.bits == 0 && matches!(operator, "/" | "%") {
                    return Err(Error::Malformed);
                }
                binary(operator, left, right)
            };
        }
        Ok(left)
    }

    fn nested(&mut self, lowest: u8, is_used: bool) -> Result<Value, Error> {
        self.nesting_left = self.nesting_left.checked_sub(1).ok_or(Error::TooDeep)?;
        let value = self.expression(lowest, is_used);
        self.nesting_left += 1;
        value
    }

    fn expect(&mut self, text: Atom) -> Result<(), Error> {
        let token = self.rest.split_off_first().filter(|token| token.text == text);
        token.map(drop).ok_or(Error::Malformed)
    }

    fn operand(&mut self, is_used: bool) -> Result<Value, Error> {
        let token = self.rest.split_off_first().ok_or(Error::Malformed)?;
        match (token.kind, token.text.as_str()) {
            (TokenKind::Number, text) => integer(text).ok_or(Error::Malformed),
            (TokenKind::Character, text) => character(text, self.target).ok_or(Error::Malformed),
            (TokenKind::Identifier, name) => {
                Ok(Value::signed(name == "true" && self.target.standard >= Standard::C23))
            }
            (_, "(") => {
                let value = self.nested(0, is_used)?;
                self.expect(Atom::CLOSE_PAREN).map(|()| value)
            }
            (_, operator @ ("+" | "-" | "~" | "!")) => {
                let value = self.nested(UNARY, is_used)?;
                Ok(match operator {
                    "-" => Value { bits: value.bits.wrapping_neg(), ..value },
                    "~" => Value { bits: !value.bits, ..value },
                    "!" => Value::signed(value.bits == 0),
                    _ => value,
                })
            }
            _ => Err(Error::Malformed),
        }
    }
}

fn binary(operator: &str, left: Value, right: Value) -> Value {
    let is_unsigned = left.is_unsigned || right.is_unsigned;
    let (a, b) = (left.widened(is_unsigned), right.widened(is_unsigned));
    let number = |value: i128| Value { bits: value as i64, is_unsigned };
    match operator {
        "," => right,
        "||" => Value::signed(a != 0 || b != 0),
        "&&" => Value::signed(a != 0 && b != 0),
        "==" => Value::signed(a == b),
        "!=" => Value::signed(a != b),
        "<" => Value::signed(a < b),
        ">" => Value::signed(a > b),
        "<=" => Value::signed(a <= b),
        ">=" => Value::signed(a >= b),
        "|" => number(a | b),
        "^" => number(a ^ b),
        "&" => number(a & b),
        "+" => number(a + b),
        "-" => number(a - b),
        "*" => number(a.wrapping_mul(b)),
        "/" => number(a.checked_div(b).unwrap_or(0)),
        "%" => number(a.checked_rem(b).unwrap_or(0)),
        _ => {
            let (value, count) = (left.widened(left.is_unsigned), right.widened(right.is_unsigned));
            let distance = count.unsigned_abs().min(64);
            let goes_left = (operator == "<<") == (count >= 0);
            let shifted = if goes_left { value << distance } else { value >> distance };
            Value { bits: shifted as i64, ..left }
        }
    }
}

fn integer(text: &str) -> Option<Value> {
    let text = text.replace('\'', "").to_ascii_lowercase();
    let length = text.find(['u', 'l', 'w', 'z']).unwrap_or(text.len());
    let (digits, suffix) = text.split_at(length);
    let (digits, radix) = match digits.split_at_checked(2) {
        Some(("0x", rest)) => (rest, 16),
        Some(("0b", rest)) => (rest, 2),
        Some(("0o", rest)) => (rest, 8),
        _ => (digits, if digits.starts_with('0') { 8 } else { 10 }),
    };
    let bits = u128::from_str_radix(digits, radix).ok()? as i64;
    Some(Value { bits, is_unsigned: suffix.contains('u') || bits < 0 })
}

fn character(text: &str, target: &Target) -> Option<Value> {
    let (prefix, rest) = text.strip_suffix('\'')?.split_once('\'')?;
    let mut characters = rest.chars().peekable();
    let mut units = Vec::new();
    while let Some(character) = characters.next() {
        if character == '\\' {
            units.push(escape(&mut characters)?);
        } else if prefix.is_empty() {
            units.extend(character.encode_utf8(&mut [0; 4]).bytes().map(u32::from));
        } else {
            units.push(character.into());
        }
    }
    Some(match (prefix, &units[..]) {
        (_, []) => return None,
        ("", &[unit]) if target.char_signed => Value::signed(unit as i8),
        ("", _) => Value::signed(units.iter().fold(0, |all, unit| all << 8 | (unit & 0xff)) as i32),
        ("L", &[.., unit]) if target.wchar_signed => Value::signed(unit as i32),
        (_, &[.., unit]) => Value { bits: unit.into(), is_unsigned: true },
    })
}

/// The value of the escape sequence whose backslash has been read.
fn escape(characters: &mut std::iter::Peekable<std::str::Chars>) -> Option<u32> {
    let (mut value, radix, most) = match characters.next()? {
        'x' => (0, 16, usize::MAX),
        'u' => (0, 16, 4),
        'U' => (0, 16, 8),
        digit @ '0'..='7' => (digit.to_digit(8)?, 8, 2),
        'e' | 'E' => return Some(27),
        other => return Some("abtnvfr".find(other).map_or(other.into(), |at| at as u32 + 7)),
    };
    let digits = std::iter::from_fn(|| characters.next_if(|c| c.is_digit(radix))?.to_digit(radix));
    for digit in digits.take(most) {
        value = value.wrapping_mul(radix).wrapping_add(digit);
    }
    Some(value)
}
