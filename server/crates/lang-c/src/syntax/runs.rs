//! Long runs of literals in braces, as in generated tables: `{ 0x1f, -3, 'a', … }`.
//!
//! The parser takes some 200 bytes for each element, and has nothing to decide. So it is shown
//! one number for the whole run, and [`super::tree`] makes the nodes.

use flowglass_ir::Anchor;

use super::Sym;

const MIN_TOKENS: usize = 32;

/// In order. Each is from the first token of a literal to the last of another.
pub fn find(syms: &[Sym]) -> Vec<Anchor> {
    let literal_end = |start: usize| {
        let at = start + usize::from(syms.get(start) == Some(&Sym::Minus));
        let pair = syms.get(at..at + 2);
        matches!(pair, Some([Sym::Number | Sym::Character, Sym::Comma | Sym::CloseBrace]))
            .then_some(at + 1)
    };
    let (mut runs, mut before) = (Vec::new(), 0);
    while before < syms.len() {
        let (start, mut end) = (before + 1, before);
        if matches!(syms[before], Sym::OpenBrace | Sym::Comma) {
            while let Some(next) = literal_end(end + 1).filter(|_| syms[end] != Sym::CloseBrace) {
                end = next;
            }
        }
        if end >= start + MIN_TOKENS {
            runs.push(Anchor { start: start as u32, end: end as u32 });
        }
        before = end + 1;
    }
    runs
}

/// The tokens as the parser is to see them.
pub fn hide(syms: &[Sym], runs: &[Anchor]) -> Vec<Sym> {
    let mut shown = syms.to_vec();
    for &Anchor { start, end } in runs {
        shown[start as usize..end as usize].fill(Sym::Hidden);
        shown[start as usize] = Sym::Number;
    }
    shown
}
