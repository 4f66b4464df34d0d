//! Spells an item for the parser: one token a line, so that a node's rows are its tokens.
//!
//! All names are spelled alike, and so are all numbers. Many edits leave the text as it was.

use flowglass_ir::Anchor;

use super::Sym;

/// Tokens that the parser is told to pass over. An empty range stands for missing text.
#[derive(Clone, Copy, Debug)]
pub struct Mask {
    pub tokens: Anchor,
    pub stands_for: Shape,
    /// The tokens are a mistake, rather than a macro that we do not know.
    pub broken: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Expression,
    Statement,
    /// From the `=` through the semicolon.
    Initializer,
    /// With its parentheses.
    Condition,
    LoopHead,
    /// The `while (…);` of a `do`.
    LoopTail,
    Member,
    /// With their parentheses.
    Parameters,
}

impl Shape {
    /// What is written before and after the masked lines.
    fn brackets(self) -> (&'static str, &'static str) {
        match self {
            Self::Expression => ("`", "`"),
            Self::Statement => ("`", "`;"),
            Self::Initializer => ("=`", "`;"),
            Self::Condition => ("(`", "`)"),
            Self::LoopHead => ("for`", "`"),
            Self::LoopTail => ("while(`", "`);"),
            Self::Member => ("", ""),
            Self::Parameters => ("(", ")"),
        }
    }
}

/// `masks` are in order and do not overlap.
pub fn render(syms: &[Sym], masks: &[Mask], range: Anchor) -> String {
    let mut text = String::with_capacity((range.end - range.start) as usize * 3);
    let spell = |text: &mut String, from: u32, to: u32| {
        for sym in &syms[from as usize..to as usize] {
            text.push_str(sym.spelling());
            text.push('\n');
        }
    };
    let mut at = range.start;
    let first = masks.partition_point(|mask| mask.tokens.start < range.start);
    for mask in masks[first..].iter().take_while(|mask| mask.tokens.end <= range.end) {
        let Anchor { start, end } = mask.tokens;
        if start < at {
            continue;
        }
        spell(&mut text, at, start);
        let (before, after) = mask.stands_for.brackets();
        text.push_str(before);
        text.extend((start + 1..end).map(|_| '\n'));
        text.push_str(after);
        text.push(if start < end { '\n' } else { ' ' });
        at = end;
    }
    spell(&mut text, at, range.end);
    text
}
