//! The syntax of Apple, IAR, Keil and SDCC that is not C, put in terms that the grammar has.

use super::Sym;
use crate::preprocess::Token;

/// Leaves out placements and interrupt numbers as unknown macros, and says whether there were any.
pub(super) fn rewrite(tokens: &[Token], syms: &mut [Sym]) -> bool {
    let mut found = false;
    for at in 1..syms.len().saturating_sub(1) {
        let is_placement = match (syms[at], syms[at + 1]) {
            // A block is taken for a pointer to a function: `void (^job)(void)`.
            (Sym::Xor, _) if syms[at - 1] == Sym::OpenParen && is_declarator(&syms[at + 1..]) => {
                syms[at] = Sym::Star;
                false
            }
            // `char port @ 0x40;`
            (Sym::Stray, Sym::Number | Sym::String | Sym::Identifier | Sym::OpenParen) => {
                tokens[at].text.as_str() == "@" && syms[at - 1] != Sym::Assign
            }
            // `void tick(void) interrupt 1 using 2`, `__sfr __at(0x80) P0;`
            (Sym::Identifier, next @ (Sym::Number | Sym::OpenParen)) => {
                match tokens[at].text.as_str() {
                    "interrupt" | "using" | "_at_" => next == Sym::Number,
                    "__at" | "__interrupt" | "__using" => true,
                    _ => false,
                }
            }
            _ => false,
        };
        if is_placement && let Some(length) = operand_length(&syms[at + 1..]) {
            syms[at..=at + length].fill(Sym::Macro);
            found = true;
        }
    }
    found
}

/// `name)(` or `)(`, with any qualifiers.
fn is_declarator(syms: &[Sym]) -> bool {
    let is_word = |sym: &&Sym| matches!(sym, Sym::Identifier | Sym::Hidden) || sym.is_qualifier();
    syms[syms.iter().take_while(is_word).count()..].starts_with(&[Sym::CloseParen, Sym::OpenParen])
}

/// Of one token, or of parentheses.
fn operand_length(syms: &[Sym]) -> Option<usize> {
    let mut depth = 0;
    let last = syms.iter().take(64).position(|&sym| {
        depth += i32::from(sym == Sym::OpenParen) - i32::from(sym == Sym::CloseParen);
        depth == 0
    });
    Some(last? + 1)
}
