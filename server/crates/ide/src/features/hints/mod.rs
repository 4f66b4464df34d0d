//! Inlay hints: values, points-to sets and live variables, where the text does not say them.
//!
//! What the analyses know is found once and cached with its function. Whether it is news, where it
//! stands and how it is written depend on the text, and are decided for each request.

mod live;
mod numbers;
mod pointers;
mod position;

use std::ops::Range;

use flowglass_ir::{
    AssignKind, Definition, ExprId, Function, PlaceId, Point, Span, StatementKind, TerminatorKind,
};
use rayon::prelude::*;

use crate::render::syntax::Syntax;
use crate::{FileAnalysis, Hint, HintKind, HintOptions, HintPart, LiveHints};

/// What a function's hints are made from. It holds no positions.
#[derive(Default)]
pub(crate) struct HintFacts {
    numbers: Vec<numbers::Fact>,
    guards: Vec<numbers::Guard>,
    pointers: Vec<pointers::Fact>,
    live: Vec<live::Fact>,
}

impl FileAnalysis {
    /// The hints in a range of the file's bytes, in order.
    pub fn hints(&self, range: Range<u32>, options: &HintOptions) -> Vec<Hint> {
        let shown = self
            .own_definitions()
            .filter(|(_, it)| it.span.start <= range.end && range.start <= it.span.end);
        let shown: Vec<_> = shown.collect();
        let hints = shown
            .into_par_iter()
            .flat_map_iter(|(index, definition)| self.hints_in(index, definition, options));
        let mut hints: Vec<_> =
            hints.filter(|hint| range.start <= hint.offset && hint.offset <= range.end).collect();
        hints.sort_by_key(|hint| (hint.offset, hint.kind));
        hints
    }

    fn hints_in(&self, index: usize, definition: &Definition, options: &HintOptions) -> Vec<Hint> {
        let (Some(checked), Some(syntax)) = (self.checked(index), Syntax::of(self, definition))
        else {
            return Vec::new();
        };
        let facts = checked.hints.get_or_init(|| {
            let facts = self.view_once(index).map(|view| HintFacts {
                numbers: view.integer_facts(),
                guards: view.guard_facts(),
                pointers: view.pointer_facts(),
                live: view.live_facts(),
            });
            facts.unwrap_or_default()
        });
        let mut hints = Vec::new();
        if options.constants {
            hints.extend(numbers::hints(syntax, &facts.numbers, &facts.guards));
        }
        if options.points_to {
            hints.extend(pointers::hints(syntax, &facts.pointers));
        }
        hints.extend(facts.live.iter().filter_map(|it| it.hint(syntax, options.live)));
        if let Some(view) =
            (options.live == LiveHints::Lines).then(|| self.view_once(index)).flatten()
        {
            hints.extend(view.live_line_hints(&hints));
        }
        hints
    }
}

/// The value that a point assigns or returns, and where it goes.
fn hinted_value(function: &Function, point: Point) -> Option<(ExprId, Option<PlaceId>)> {
    match (function.statement(point).map(|it| &it.kind), &function[point.block].terminator.kind) {
        (Some(&StatementKind::Assign { target, value, kind }), _) => {
            let is_written = !matches!(kind, AssignKind::Implicit | AssignKind::Default);
            (is_written && !function[target].anchor.is_none()).then_some((value, Some(target)))
        }
        (None, &TerminatorKind::Return(Some(value))) => Some((value, None)),
        _ => None,
    }
}

/// The value in `x = value` or `return value;`, if the user typed the statement.
fn stated_value<'a>(syntax: Syntax<'a>, point: Point, target: Option<PlaceId>) -> Option<&'a str> {
    let span = syntax.direct_span(syntax.function.anchor(point))?;
    let target = target.and_then(|it| syntax.span(syntax.function[it].anchor));
    let target = target.filter(|&target| span.contains(target));
    let text = syntax.file().slice(Span { start: target.map_or(span.start, |it| it.end), ..span });
    let value = match target {
        Some(_) => text.split_once('=').map_or(text, |(_, value)| value),
        None => text.strip_prefix("return").unwrap_or(text),
    };
    Some(value.trim().trim_end_matches(';').trim_end())
}

fn plain(text: impl Into<String>) -> HintPart {
    HintPart { text: text.into(), link: None }
}

fn listing(
    offset: u32,
    kind: HintKind,
    [open, close]: [&str; 2],
    mut items: Vec<HintPart>,
    shown: usize,
) -> Hint {
    let mut tooltip = None;
    if items.len() > shown + 1 {
        let all: Vec<_> = items.iter().map(|item| item.text.as_str()).collect();
        tooltip = Some(format!("{open}{}{close}", all.join(", ")));
        let more = items.split_off(shown).len();
        items.push(plain(format!("+{more} more")));
    }
    let mut parts = Vec::new();
    for item in items {
        parts.extend([plain(if parts.is_empty() { open } else { ", " }), item]);
    }
    parts.extend((!close.is_empty()).then(|| plain(close)));
    Hint { offset, kind, parts, tooltip }
}
