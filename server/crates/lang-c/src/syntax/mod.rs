//! From an item's tokens to its syntax tree.
//!
//! [`skim`] follows scopes to find the typedef names, [`text`] spells the result for tree-sitter,
//! [`repair`] masks what does not parse, and [`tree`] flattens the parse for lowering.

mod parser;
mod repair;
mod runs;
mod skim;
mod sym;
mod text;
mod tree;
mod vendors;

use flowglass_ir::{Anchor, Cancel};

use crate::flags::Target;
use crate::preprocess::{Atom, Item, Token};

pub use parser::OpenTree;
pub use skim::{Class, Declared, Outline};
pub use sym::Sym;
pub use tree::{Effects, Kind, Node, Syntax};

/// How deep brackets and statements may nest.
pub const MAX_NESTING: u32 = 1000;

/// Why an item has no tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    Unparsed,
    TooDeep,
    Cancelled,
}

/// Says what a name means outside the item.
pub type Outer<'a> = &'a mut dyn FnMut(Atom) -> Class;

/// What an item declares at file scope, found without parsing it.
pub fn outline(item: &Item, target: &Target, outer: Outer) -> Outline {
    skim::skim(head(item), item.is_function(), target, outer).outline
}

/// Parses a declaration, or a function definition as if its body were empty.
pub fn parse_head(item: &Item, target: &Target, outer: Outer) -> Result<Syntax, Failure> {
    let skimmed = skim::skim(head(item), item.is_function(), target, outer);
    parse_skimmed(skimmed, &mut None, &Cancel::default())
}

/// Parses a whole item. `open` is the tree of an earlier version, and gets this one's.
pub fn parse(
    item: &Item,
    target: &Target,
    outer: Outer,
    open: &mut Option<OpenTree>,
    cancel: &Cancel,
) -> Result<Syntax, Failure> {
    parse_skimmed(skim::skim(item.tokens(), item.is_function(), target, outer), open, cancel)
}

fn parse_skimmed(
    mut skimmed: skim::Skimmed,
    open: &mut Option<OpenTree>,
    cancel: &Cancel,
) -> Result<Syntax, Failure> {
    if skimmed.too_deep {
        return Err(Failure::TooDeep);
    }
    let mut attempt = |skimmed: &skim::Skimmed, runs: &[Anchor]| {
        let whole = Anchor { start: 0, end: skimmed.syms.len() as u32 };
        let text = text::render(&runs::hide(&skimmed.syms, runs), &skimmed.masks, whole);
        let nodes = tree::flatten(parser::reparse(text, open, cancel)?, &skimmed.syms, runs, 0);
        nodes.ok_or(Failure::Unparsed)
    };
    let runs = if skimmed.masks.is_empty() { runs::find(&skimmed.syms) } else { Vec::new() };
    let first = match attempt(&skimmed, &runs) {
        Err(Failure::Unparsed) if !runs.is_empty() => attempt(&skimmed, &[]),
        other => other,
    };
    let nodes = match first {
        Err(Failure::Unparsed) => {
            repair::repair(&mut skimmed, cancel)?;
            attempt(&skimmed, &[])
        }
        other => other,
    }?;
    Ok(Syntax::new(nodes, skimmed))
}

/// The tokens that other items can depend on: of a function, those through its opening brace.
pub fn head(item: &Item) -> &[Token] {
    let tokens = item.tokens();
    if !item.is_function() {
        return tokens;
    }
    let introduces_type = |before: usize| {
        let word = tokens.get(before).map(|token| token.text.as_str());
        matches!(word, Some("struct" | "union" | "enum"))
    };
    let mut depth = 0;
    for (at, token) in tokens.iter().enumerate() {
        match token.text {
            Atom::OPEN_BRACE
                if depth == 0 && !(1..=2).any(|back| introduces_type(at.wrapping_sub(back))) =>
            {
                return &tokens[..=at];
            }
            Atom::OPEN_BRACE => depth += 1,
            Atom::CLOSE_BRACE => depth -= 1,
            _ => {}
        }
    }
    tokens
}
