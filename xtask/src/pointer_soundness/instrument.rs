//! Adds the generator's probes to a file, and one for each read that has a fact.

use std::collections::BTreeMap;

use anyhow::{Result, ensure};

use super::generator::Source;
use crate::claims::{Facts, Read};

/// A file, a line and a column.
pub type Position = (String, usize, usize);

pub struct Probe {
    /// What the log calls it.
    pub number: usize,
    name: String,
    is_pointer: bool,
}

/// Each read that makes a claim, with its position.
pub fn claims(facts: &Facts) -> impl Iterator<Item = (Position, &Read)> {
    let reads = facts.functions.iter().flat_map(|it| it.reads.iter().map(move |read| (it, read)));
    let is_claim = |it: &Read| {
        !it.reachable || it.points_to.is_some() || it.range.is_some() || it.values.is_some()
    };
    reads
        .filter(move |(_, read)| is_claim(read) || read.constant.is_some())
        .map(|(function, read)| ((function.file.clone(), read.line, read.column), read))
}

/// One build serves every mode, so it watches the reads of all.
pub fn probes<'a>(modes: impl Iterator<Item = &'a Facts>) -> BTreeMap<Position, Probe> {
    let mut probes = BTreeMap::new();
    for (position, read) in modes.flat_map(claims) {
        let new = Probe { number: probes.len(), name: read.name.clone(), is_pointer: false };
        probes.entry(position).or_insert(new).is_pointer |= read.points_to.is_some();
    }
    probes
}

/// No line moves.
pub fn instrument(source: &Source, probes: &BTreeMap<Position, Probe>) -> Result<String> {
    let ends = source.text.match_indices('\n').map(|(at, _)| at + 1);
    let line_starts: Vec<_> = std::iter::once(0).chain(ends).collect();
    // At one offset a read is closed first, and opened last.
    let mut insertions: Vec<_> =
        source.probes.iter().map(|(at, it)| (*at, 1, it.clone())).collect();
    for ((file, line, column), probe) in probes.iter().filter(|it| it.0.0 == source.name) {
        let Probe { number, name, is_pointer } = probe;
        let start = line_starts[line - 1] + column - 1;
        ensure!(source.text[start..].starts_with(name), "no `{name}` at {file}:{line}:{column}");
        let function = if *is_pointer { "see_pointer" } else { "see_number" };
        // It stays an lvalue, since it may be the operand of `++`.
        insertions.push((start, 2, format!("(*({function}({number}, {name}), &")));
        insertions.push((start + name.len(), 0, "))".to_owned()));
    }
    insertions.sort_by_key(|&(offset, order, _)| (offset, order));
    let (mut text, mut from) = (String::new(), 0);
    for (offset, _, inserted) in insertions {
        text += &source.text[from..offset];
        text += &inserted;
        from = offset;
    }
    Ok(text + &source.text[from..])
}
