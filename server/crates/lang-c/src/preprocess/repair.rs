//! Finding the macro call or the `#if` that its author has not closed yet.

use super::lexer::Lexer;
use super::token::Flags;

/// How many tokens a call may go on for after the `}` that ends the function around it.
const TOKENS_AFTER_FUNCTION: usize = 2000;

/// Whether the text ahead closes `depth` open parentheses.
pub(super) fn call_closes(lexer: &mut Lexer, mut depth: usize) -> bool {
    let mut braces = 0usize;
    let mut tokens_left = None;
    // Of each conditional only one branch counts: this is how deep the text is in the others.
    let mut skipping = 0usize;
    while let Some(token) = lexer.next() {
        if token.starts_directive() {
            skipping = match (directive_name(lexer), skipping) {
                ("if" | "ifdef" | "ifndef", 1..) | ("else" | "elif", 0) => skipping + 1,
                ("endif", 1..) => skipping - 1,
                _ => skipping,
            };
            continue;
        }
        match token.raw {
            _ if skipping > 0 => {}
            "(" => depth += 1,
            ")" if depth == 1 => return true,
            ")" => depth -= 1,
            "{" => braces += 1,
            "}" if braces > 0 => braces -= 1,
            "}" if token.flags.contains(Flags::COLUMN_ZERO) => {
                tokens_left.get_or_insert(TOKENS_AFTER_FUNCTION);
            }
            _ => {}
        }
        match &mut tokens_left {
            Some(0) => return false,
            Some(left) => *left -= 1,
            None => {}
        }
    }
    false
}

/// Reads the line after a `#`.
fn directive_name<'a>(lexer: &mut Lexer<'a>) -> &'a str {
    let name = lexer.next_in_line().map_or("", |name| name.raw);
    while lexer.next_in_line().is_some() {}
    name
}

struct Group {
    offset: usize,
    /// The depth of braces at which it opened.
    braces: usize,
    /// Whether it goes on past the end of the function in which it opened.
    leaves_function: bool,
    /// The first group inside it that does so.
    suspect: Option<usize>,
}

/// The offsets, in order, of the conditional directives that lack an `#endif`.
///
/// One that is typed inside another takes that one's `#endif`, so that the outer seems unclosed.
/// The blame goes to an inner one if it opens in a function and does not close there.
pub(super) fn unclosed_conditionals(text: &str) -> Vec<usize> {
    let mut lexer = Lexer::new(text);
    let mut open: Vec<Group> = Vec::new();
    let mut braces = 0usize;
    while let Some(token) = lexer.next() {
        if token.starts_directive() {
            match directive_name(&mut lexer) {
                "if" | "ifdef" | "ifndef" => {
                    let offset = token.start;
                    open.push(Group { offset, braces, leaves_function: false, suspect: None });
                }
                "else" | "elif" => braces = open.last().map_or(braces, |group| group.braces),
                "endif" => {
                    if let (Some(inner), Some(outer)) = (open.pop(), open.last_mut()) {
                        let own = inner.leaves_function.then_some(inner.offset);
                        outer.suspect = outer.suspect.or(own).or(inner.suspect);
                    }
                }
                _ => {}
            }
        } else if token.raw == "{" {
            braces += 1;
        } else if token.raw == "}" && token.flags.contains(Flags::COLUMN_ZERO) {
            braces = 0;
            if let Some(group) = open.last_mut() {
                group.leaves_function |= group.braces > 0;
            }
        } else if token.raw == "}" {
            braces = braces.saturating_sub(1);
        }
    }
    let blamed = |group: &Group| group.suspect.filter(|_| !group.leaves_function);
    open.iter().map(|group| blamed(group).unwrap_or(group.offset)).collect()
}
