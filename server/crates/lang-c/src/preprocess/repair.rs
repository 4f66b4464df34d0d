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
    /// Its `#if`, and each `#else` or `#elif` that comes before it leaves its function.
    directives: Vec<usize>,
    /// The depth of braces at which it opened.
    braces: usize,
    blame: Blame,
    /// The likeliest of the groups inside it, with its directives.
    suspect: (Blame, Vec<usize>),
}

/// How strongly a conditional looks as if it had taken another's `#endif`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Blame {
    #[default]
    None,
    /// It opens in a function and holds that function's end, as valid code now and then does.
    LeavesFunction,
    /// It also holds code after that.
    GoesOn,
}

/// The offsets, in order, of the conditional directives that lack an `#endif`.
///
/// One that is typed inside another takes that one's `#endif`, so that the outer seems unclosed.
/// The blame goes to an inner one if it opens in a function and does not close there.
pub(super) fn unclosed_conditionals(text: &str) -> Vec<usize> {
    let mut lexer = Lexer::new(text);
    let mut open: Vec<Group> = Vec::new();
    let (mut braces, mut previous) = (0usize, "");
    while let Some(token) = lexer.next() {
        if token.starts_directive() {
            match directive_name(&mut lexer) {
                "if" | "ifdef" | "ifndef" => {
                    let (directives, blame) = (vec![token.start], Blame::None);
                    open.push(Group { directives, braces, blame, suspect: (blame, Vec::new()) });
                }
                "else" | "elif" => {
                    if let Some(group) =
                        open.last_mut().filter(|group| group.blame != Blame::GoesOn)
                    {
                        braces = group.braces;
                        group
                            .directives
                            .extend((group.blame == Blame::None).then_some(token.start));
                    }
                }
                "endif" => {
                    if let (Some(inner), Some(outer)) = (open.pop(), open.last_mut()) {
                        outer.suspect = std::mem::take(&mut outer.suspect).max(inner.likeliest());
                    }
                }
                _ => {}
            }
            continue;
        }
        let is_at_margin = token.flags.contains(Flags::COLUMN_ZERO);
        if let Some(group) = open.last_mut().filter(|group| group.braces > 0 && is_at_margin) {
            group.blame = match (token.raw, group.blame) {
                ("}", Blame::None) => Blame::LeavesFunction,
                (_, Blame::LeavesFunction) if braces == 0 => Blame::GoesOn,
                (_, blame) => blame,
            };
        }
        braces = match token.raw {
            "{" if previous != "\"C\"" => braces + 1,
            "}" if is_at_margin => 0,
            "}" => braces.saturating_sub(1),
            _ => braces,
        };
        previous = token.raw;
    }
    open.into_iter().flat_map(|group| group.likeliest().1).collect()
}

impl Group {
    fn likeliest(self) -> (Blame, Vec<usize>) {
        if self.suspect.0 > self.blame { self.suspect } else { (self.blame, self.directives) }
    }
}
