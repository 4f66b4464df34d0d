//! What tokens look like to someone who knows the keywords, and not the typedef names.

use super::token::{Flags, Lexeme};
use super::{Atom, Item, TokenKind};

/// How long the head of a declaration is taken to be, at most.
const HEAD_TOKENS: usize = 512;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Word {
    Storage,
    Qualifier,
    BasicType,
    Tag,
    /// With an operand in parentheses, it is a type.
    TypeOperator,
    /// Its parentheses are no parameter list.
    Attribute,
    Statement,
    Name,
}

pub(super) fn word(token: &Lexeme) -> Option<Word> {
    if !token.is_identifier() {
        return None;
    }
    Some(match token.text.as_str() {
        "static" | "extern" | "typedef" => Word::Storage,
        "const" | "volatile" | "restrict" | "inline" | "register" | "auto" | "constexpr"
        | "thread_local" | "_Thread_local" | "_Noreturn" | "__const" | "__const__"
        | "__volatile" | "__volatile__" | "__restrict" | "__restrict__" | "__inline"
        | "__inline__" | "__thread" | "__extension__" | "__cdecl" | "__stdcall" | "__fastcall" => {
            Word::Qualifier
        }
        "void" | "char" | "short" | "int" | "long" | "float" | "double" | "signed" | "unsigned"
        | "_Bool" | "_Complex" | "__complex__" | "__signed" | "__signed__" | "__int128" => {
            Word::BasicType
        }
        "struct" | "union" | "enum" => Word::Tag,
        "typeof" | "__typeof" | "__typeof__" | "typeof_unqual" | "__typeof_unqual__"
        | "_BitInt" => Word::TypeOperator,
        "__attribute__" | "__attribute" | "__declspec" | "_Alignas" | "alignas" | "_Atomic"
        | "asm" | "__asm" | "__asm__" => Word::Attribute,
        "if" | "else" | "for" | "while" | "do" | "switch" | "case" | "default" | "return"
        | "goto" | "break" | "continue" | "sizeof" => Word::Statement,
        _ => Word::Name,
    })
}

/// Whether `tokens` begin as a declaration does, and not as a statement or a label.
pub(super) fn starts_declaration(tokens: &[Lexeme]) -> bool {
    match tokens.first().and_then(word) {
        None | Some(Word::Statement) => false,
        Some(Word::Name) => {
            tokens.get(1).is_some_and(|t| t.is_identifier() || t.text == Atom::STAR)
        }
        Some(_) => true,
    }
}

/// Whether `tokens` are a run of `NAME` and `NAME(...)`.
pub(super) fn are_macro_calls(tokens: &[Lexeme]) -> bool {
    let mut depth = 0isize;
    tokens.iter().all(|token| {
        depth += isize::from(token.text == Atom::OPEN_PAREN);
        let fits = depth > 0 || word(token) == Some(Word::Name);
        depth -= isize::from(token.text == Atom::CLOSE_PAREN);
        fits
    })
}

/// The word that gives the declaration in `tokens` a type of its own, if one does.
pub(super) fn own_type(tokens: &[Lexeme], may_be_expression: bool) -> Option<Word> {
    let mut depth = 0usize;
    for (index, token) in tokens.iter().enumerate().take(HEAD_TOKENS) {
        match (token.text, word(token)) {
            (Atom::OPEN_PAREN, _) => depth += 1,
            (Atom::CLOSE_PAREN, _) => depth = depth.checked_sub(1)?,
            _ if depth > 0 => {}
            (_, Some(Word::Storage | Word::Qualifier | Word::Attribute)) => {}
            (_, Some(Word::Name)) => {
                let next = tokens.get(index + 1)?;
                let is_pointer = next.text == Atom::STAR && !may_be_expression;
                let goes_on = matches!(word(next), Some(Word::Name | Word::BasicType | Word::Tag));
                return (is_pointer || goes_on).then_some(Word::Name);
            }
            (_, found) => return found.filter(|&found| found != Word::Statement),
        }
    }
    None
}

/// If `tokens` end in the head of a function definition that starts a line: where it starts.
pub(super) fn function_head(tokens: &[Lexeme]) -> Option<usize> {
    let (mut depth, mut name, mut start) = (0usize, None, None);
    for (index, token) in tokens.iter().enumerate().rev().take(HEAD_TOKENS) {
        match (token.text, word(token)) {
            (Atom::CLOSE_PAREN, _) => depth += 1,
            (Atom::OPEN_PAREN, _) if depth > 0 => depth -= 1,
            (Atom::SEMICOLON | Atom::OPEN_BRACE | Atom::CLOSE_BRACE, _) => break,
            _ if depth > 0 => {}
            (Atom::STAR, _) => {}
            (_, None | Some(Word::Statement)) => break,
            (_, Some(Word::Tag)) if name == Some(index + 1) => return None,
            (_, Some(Word::Name)) if name.is_none() => {
                let is_called = tokens.get(index + 1)?.text == Atom::OPEN_PAREN;
                name = is_called.then_some(index);
            }
            _ if name.is_none() || !token.flags.contains(Flags::LINE_START) => {}
            _ if token.flags.contains(Flags::COLUMN_ZERO) => {
                start = Some(index);
                if token.flags.contains(Flags::GAP_ABOVE) {
                    break;
                }
            }
            _ => return start.or(Some(index)),
        }
    }
    start
}

/// The names in `tokens` if they are `(a, b, c)`, as an old-style definition lists its parameters.
pub(super) fn identifier_list(tokens: &[Lexeme]) -> Option<Vec<Atom>> {
    let mut names = Vec::new();
    for pair in tokens.get(1..)?.chunks(2).take(HEAD_TOKENS / 2) {
        let [name, after] = pair else { return None };
        if word(name) != Some(Word::Name) {
            return None;
        }
        names.push(name.text);
        match after.text {
            Atom::COMMA => {}
            Atom::CLOSE_PAREN => return Some(names),
            _ => return None,
        }
    }
    None
}

/// Whether an item holds something that only C++ allows.
pub(super) fn is_cpp(item: &Item) -> bool {
    let tokens = item.tokens();
    let text = |index: usize| tokens.get(index).map_or("", |token| token.text.as_str());
    let is_name = |index: usize| tokens.get(index).is_some_and(|t| t.kind == TokenKind::Identifier);
    let names = (0..).take_while(|&index| is_name(index)).count();
    let starts_so = match text(0) {
        "namespace" | "class" => matches!(text(names), "{" | ":"),
        "template" => text(1) == "<",
        "using" => text(1) == "namespace",
        "extern" => matches!(text(1), "\"C\"" | "\"C++\""),
        "enum" => text(1) == "class" && names == 3 && matches!(text(3), "{" | ":"),
        "struct" => text(2) == ":",
        _ => false,
    };
    // In a body these may be labels or parts of `asm`, and in brackets parts of an attribute.
    let outside = (0..tokens.len())
        .take_while(|&at| !(item.is_function() && text(at) == "{"))
        .take_while(|&at| (text(at), text(at + 1)) != ("[", "["));
    let mut words = outside.filter(|&at| is_name(at));
    starts_so
        || words.any(|at| match (text(at), text(at + 1), text(at + 2)) {
            (_, ":", ":") => is_name(at + 3),
            ("public" | "protected" | "private", ":", _) => is_name(at + 2) && is_name(at + 3),
            ("virtual", ..) => is_name(at + 1) && is_name(at + 2),
            _ => false,
        })
}
