//! The arguments of `printf`, and of any function that is called like it.

use flowglass_ir::{ExprId, ExprKind, Function, Storage, Type};
use smallvec::SmallVec;

/// What a format does with one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    Number,
    /// `%p`
    Address,
    /// `%s`
    Text,
    /// `%.*s`, which may read nothing.
    PartOfText,
}

pub struct Format {
    /// The index of the first argument after the format.
    first: usize,
    conversions: SmallVec<[Conversion; 8]>,
}

impl Format {
    /// Of a call with a literal whose conversions fit all the arguments after it.
    pub fn of(function: &Function, arguments: &[ExprId]) -> Option<Self> {
        (1..arguments.len()).find_map(|first| {
            let ExprKind::AddressOf(place) =
                function[function.without_casts(arguments[first - 1])].kind
            else {
                return None;
            };
            let literal = Some(&function[function.root_var(place)?])
                .filter(|it| it.storage == Storage::String)?;
            let (conversions, rest) = (parse(&literal.name)?, &arguments[first..]);
            let fits = |(&conversion, &argument): (&Conversion, &ExprId)| {
                (conversion == Conversion::Number)
                    != matches!(function[argument].ty, Type::Pointer(_))
            };
            (conversions.len() == rest.len() && conversions.iter().zip(rest).all(fits))
                .then_some(Self { first, conversions })
        })
    }

    pub fn conversion(&self, argument: usize) -> Option<Conversion> {
        self.conversions.get(argument.checked_sub(self.first)?).copied()
    }
}

/// Takes a literal as written. Nothing if it has any other conversion, such as `%n`.
fn parse(literal: &str) -> Option<SmallVec<[Conversion; 8]>> {
    let mut conversions = SmallVec::new();
    let mut rest = literal;
    while let Some((_, after)) = rest.split_once('%') {
        // `"%" PRIu64` is two tokens.
        let end = after.find(|c: char| !c.is_ascii_digit() && !"-+ #'.*hljztLq\"".contains(c))?;
        let modifiers = &after[..end];
        conversions.extend(modifiers.matches('*').map(|_| Conversion::Number));
        match after.as_bytes()[end] {
            b'%' | b'm' => {}
            b's' if modifiers.contains('.') => conversions.push(Conversion::PartOfText),
            b's' => conversions.push(Conversion::Text),
            b'p' => conversions.push(Conversion::Address),
            letter if b"diouxXeEfFgGaAc".contains(&letter) => conversions.push(Conversion::Number),
            _ => return None,
        }
        rest = &after[end + 1..];
    }
    Some(conversions)
}

#[cfg(test)]
mod tests {
    use super::Conversion::*;
    use super::parse;

    #[test]
    fn each_conversion_takes_its_arguments() {
        let all = parse(r#""100%% %-*.*s %" "lu %p %5s %m""#).unwrap();
        assert_eq!(all[..], [Number, Number, PartOfText, Number, Address, Text]);
        for other in ["%n", "%1$s", "%Q", "%é", "%"] {
            assert_eq!(parse(other), None, "{other}");
        }
    }
}
