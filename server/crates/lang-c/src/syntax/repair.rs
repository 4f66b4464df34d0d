//! Error recovery: tries each statement of an item alone, and masks those that do not parse.

use flowglass_ir::{Anchor, Cancel};

use super::skim::{Segment, Skimmed};
use super::text::{self, Mask, Shape};
use super::{Failure, Sym, parser, tree};

pub fn repair(skimmed: &mut Skimmed, cancel: &Cancel) -> Result<(), Failure> {
    let mut added = Vec::new();
    for segment in &skimmed.segments {
        if !parses(&skimmed.syms, &skimmed.masks, segment, cancel)? {
            added.extend(least_masks(skimmed, segment, cancel)?);
        }
    }
    for mask in added.iter().filter(|mask| mask.stands_for == Shape::Member) {
        skimmed.syms[mask.tokens.start as usize..mask.tokens.end as usize].fill(Sym::Macro);
    }
    skimmed.masks.extend(added);
    skimmed.sort_masks();
    Ok(())
}

/// Gives up as little of a faulty segment as it can.
fn least_masks(
    skimmed: &Skimmed,
    segment: &Segment,
    cancel: &Cancel,
) -> Result<Vec<Mask>, Failure> {
    let whole = segment.tokens;
    let mask = |tokens, stands_for, broken| Mask { tokens, stands_for, broken };

    // The arguments of a macro need not be expressions.
    let first = skimmed.unknown_calls.partition_point(|call| call.start < whole.start);
    let calls = skimmed.unknown_calls[first..].iter().take_while(|call| call.end <= whole.end);
    let calls: Vec<_> = calls.map(|&call| mask(call, Shape::Expression, false)).collect();

    // What a declaration declares matters to the statements after it.
    let initializer = segment.initializer.map(|start| Anchor { start, end: whole.end });
    let initializer = initializer.map(|tokens| mask(tokens, Shape::Initializer, true));

    for masks in [calls, Vec::from_iter(initializer)] {
        if !masks.is_empty() && parses(&skimmed.syms, &masks, segment, cancel)? {
            return Ok(masks);
        }
    }
    Ok(vec![mask(whole, segment.shape, true)])
}

fn parses(
    syms: &[Sym],
    masks: &[Mask],
    segment: &Segment,
    cancel: &Cancel,
) -> Result<bool, Failure> {
    let (before, after) = match segment.shape {
        Shape::Condition => ("_(){if", ";}"),
        Shape::LoopHead => ("_(){", ";}"),
        Shape::Member => ("struct{", "};"),
        Shape::Parameters => ("_", "{}"),
        _ => ("_(){", "}"),
    };
    let text = [before, &text::render(syms, masks, segment.tokens), after].concat();
    match parser::parse(&text, None, cancel) {
        Ok(tree) => Ok(tree::flatten(&tree, syms, &[], segment.tokens.start).is_some()),
        Err(Failure::Unparsed) => Ok(false),
        Err(failure) => Err(failure),
    }
}
