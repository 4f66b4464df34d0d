//! Inlay hints: constants, points-to sets and live variables, where the text does not say them.

use std::ops::Range;

use flowglass_analyses::pointer::Mode;
use flowglass_analyses::scalar::Number;
use flowglass_ir::{
    Anchor, AssignKind, Definition, ExprId, ExprKind, Function, LandmarkKind, Point, SourceFile,
    Span, StatementKind, TerminatorKind, Written,
};
use indexmap::IndexMap;
use rayon::prelude::*;

use crate::render::pointees::{AnchoredPointsTo, Kind, Pointee, PointsTo};
use crate::view::locate;
use crate::{FileAnalysis, FunctionView, Hint, HintKind, HintOptions, HintPart, LiveHints};

const POINTEES_SHOWN: usize = 3;
const LIVE_SHOWN: usize = 5;

/// A hint with no position in it, which is cached with its function.
pub(crate) struct AnchoredHint {
    anchor: Anchor,
    /// The assigned place, after which the text states the value.
    target: Anchor,
    content: Content,
}

enum Content {
    /// `computed` says whether a variable went into it.
    Constant {
        value: i128,
        computed: bool,
    },
    PointsTo {
        expr: ExprId,
        is_copy: bool,
        points_to: AnchoredPointsTo,
    },
    /// Each with its declaration.
    Live(Vec<(flowglass_ir::Name, Anchor)>),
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
        let Some(checked) = self.checked(index) else { return Vec::new() };
        let anchored = checked.hints.get_or_init(|| {
            self.view_once(index).map(|view| view.anchored_hints()).unwrap_or_default()
        });
        let wanted = anchored.iter().filter(|hint| match hint.content {
            Content::Constant { .. } => options.constants,
            Content::PointsTo { .. } => options.points_to,
            Content::Live(_) => options.live != LiveHints::Off,
        });
        let mut hints: Vec<_> =
            wanted.filter_map(|hint| self.place_hint(definition, hint)).collect();
        if let Some(view) =
            (options.live == LiveHints::Lines).then(|| self.view_once(index)).flatten()
        {
            let file = &self.module().file;
            let taken: Vec<_> = hints
                .iter()
                .filter(|it| it.kind == HintKind::Live)
                .map(|it| file.line_of(it.offset))
                .collect();
            for (line, [live, _]) in
                view.live_out_by_line().into_iter().filter(|(line, _)| !taken.contains(&(line - 1)))
            {
                let parts = view
                    .variable_names(&live)
                    .into_iter()
                    .map(|text| HintPart { text, link: None });
                hints.extend(live_hint(file.line_span(line - 1).end, parts.collect()));
            }
        }
        hints
    }

    fn place_hint(&self, definition: &Definition, hint: &AnchoredHint) -> Option<Hint> {
        let file = &self.module().file;
        let span = locate(definition, hint.anchor, Written::Directly)
            .filter(|span| span.file == file.id)?;
        let target = locate(definition, hint.target, Written::ByMacro)
            .filter(|&target| span.contains(target));
        let stated = stated_value(
            file.slice(Span { start: target.map_or(span.start, |it| it.end), ..span }),
            target.is_some(),
        );
        match &hint.content {
            &Content::Constant { value, computed } => {
                let part = HintPart { text: format!("= {value}"), link: None };
                let offset = after_closer(file, span.end, ';');
                (computed || !states_constant(stated, value)).then(|| Hint {
                    offset,
                    kind: HintKind::Constant,
                    parts: vec![part],
                    tooltip: None,
                })
            }
            Content::PointsTo { expr, is_copy, points_to } => {
                let local = points_to.resolve(self, definition);
                let mut points_to = local.clone().refined(self, definition, *expr);
                // A vague answer is for the hover. Beside the code it would only be in the way.
                let is_auto = self
                    .refine()
                    .and_then(|it| it.as_view())
                    .is_some_and(|it| it.mode == Mode::Auto);
                if is_auto
                    && (points_to.pointees.iter().any(Pointee::is_open)
                        || labels(&points_to).len() > POINTEES_SHOWN + 1)
                {
                    points_to = local.points_to;
                }
                if !is_news(&points_to, span, stated, *is_copy) {
                    return None;
                }
                Some(listing(
                    after_closer(file, span.end, ';'),
                    HintKind::PointsTo,
                    ["→ {", "}"],
                    labels(&points_to),
                    POINTEES_SHOWN,
                ))
            }
            Content::Live(vars) => {
                let parts = vars.iter().filter_map(|(name, anchor)| {
                    let link = locate(definition, *anchor, Written::InMacroArgument)?;
                    (self.text(link) == name)
                        .then(|| HintPart { text: name.to_string(), link: Some(link) })
                });
                live_hint(after_closer(file, span.end, '{'), parts.collect())
            }
        }
    }
}

impl FunctionView<'_> {
    fn anchored_hints(&self) -> Vec<AnchoredHint> {
        let function = self.function();
        let (describer, mut cursor) = (self.describer(), self.solved.flow.cursor());
        let values = function.points().filter_map(|point| {
            let (expr, target) = hinted_value(function, point)?;
            let (value, ty) = (cursor.before(point)?.value(expr), &function[expr].ty);
            let kind = &function[function.without_casts(expr)].kind;
            let content = match value.constant() {
                Some(value) => Content::Constant {
                    value,
                    computed: !matches!(kind, ExprKind::Int(_)) && reads_variable(function, expr),
                },
                None if ty.is_pointer() && value.number.is_bottom() && !target.is_none() => {
                    describer.heap.look_at(point, true);
                    let is_copy = matches!(kind, ExprKind::Load(_) | ExprKind::AddressOf(_));
                    Content::PointsTo { expr, is_copy, points_to: describer.anchored(&value, ty) }
                }
                None => return None,
            };
            Some(AnchoredHint { anchor: function.anchor(point), target, content })
        });
        let mut hints: Vec<_> = values.collect();
        self.solved.with_liveness(|[mut live, _]| {
            for landmark in &function.landmarks {
                if matches!(
                    landmark.kind,
                    LandmarkKind::Entry | LandmarkKind::LoopHead | LandmarkKind::Label
                ) && let Some(state) = live.before(landmark.point)
                {
                    let vars = self.solved.slots.locals_in(&state.0).into_iter();
                    let vars: Vec<_> = vars
                        .map(|var| (function[var].name.clone(), function[var].anchor))
                        .collect();
                    hints.push(AnchoredHint {
                        anchor: landmark.anchor,
                        target: Anchor::NONE,
                        content: Content::Live(vars),
                    });
                }
            }
        });
        hints
    }
}

/// The value that a point assigns or returns, and the anchor of where it goes.
fn hinted_value(function: &Function, point: Point) -> Option<(ExprId, Anchor)> {
    match (function.statement(point).map(|it| &it.kind), &function[point.block].terminator.kind) {
        (Some(&StatementKind::Assign { target, value, kind }), _) => {
            let is_written = !matches!(kind, AssignKind::Implicit | AssignKind::Default);
            Some((value, function[target].anchor)).filter(|it| is_written && !it.1.is_none())
        }
        (None, &TerminatorKind::Return(Some(value))) => Some((value, Anchor::NONE)),
        _ => None,
    }
}

fn reads_variable(function: &Function, expr: ExprId) -> bool {
    let mut reads = false;
    function.walk(flowglass_ir::Node::Expr(expr), &mut |node| {
        reads |= matches!(node, flowglass_ir::Node::Place(place) if function.root_var(place).is_none_or(|var| !function[var].name.is_empty()));
    });
    reads
}

/// The value in `= value` or `return value;`.
fn stated_value(text: &str, is_assignment: bool) -> &str {
    let value = match is_assignment {
        true => text.split_once('=').map_or(text, |(_, value)| value),
        false => text.strip_prefix("return").unwrap_or(text),
    };
    value.trim().trim_end_matches(';').trim_end()
}

/// A name or a literal says all that a number would, unless a conversion changes the literal.
fn states_constant(text: &str, value: i128) -> bool {
    let last = text
        .rsplit('=')
        .next()
        .unwrap_or(text)
        .trim()
        .trim_start_matches('(')
        .trim_end_matches(')');
    let unsigned = last.trim_start_matches(['-', '+']);
    let is_decimal = !unsigned.starts_with('0');
    match last.trim_end_matches(['u', 'U', 'l', 'L']).parse::<i128>() {
        Ok(literal) if is_decimal => literal == value,
        _ => {
            unsigned.starts_with('\'') && unsigned.ends_with('\'')
                || unsigned.chars().all(|c| c.is_alphanumeric() || c == '_')
        }
    }
}

/// Each once. Variables of one name in several functions are counted: `cause ×3`.
fn labels(points_to: &PointsTo) -> Vec<HintPart> {
    let mut namesakes: IndexMap<&str, Vec<&Pointee>> = IndexMap::new();
    points_to.distinct().for_each(|it| namesakes.entry(&it.label).or_default().push(it));
    let parts = namesakes.into_iter().map(|(label, all)| match all[..] {
        [only] => HintPart { text: label.to_owned(), link: only.link },
        _ => HintPart { text: format!("{label} ×{}", all.len()), link: None },
    });
    parts.collect()
}

fn is_news(points_to: &PointsTo, statement: Span, stated: &str, is_copy: bool) -> bool {
    let known = || points_to.pointees.iter().filter(|it| it.kind < Kind::Null);
    match &points_to.pointees[..] {
        [only] if only.kind == Kind::Null => {
            !matches!(stated, "NULL" | "null" | "nullptr" | "0") && is_copy
        }
        [only] if only.kind == Kind::Heap => {
            !only.link.is_some_and(|site| statement.contains(site))
        }
        [only] if only.kind == Kind::String => !stated.ends_with('"'),
        // A copy of what the caller passed has no better name than the text gives it.
        [only] if only.kind == Kind::Caller => !is_copy && !only.label.starts_with('*'),
        [only] if only.kind < Kind::Null => {
            let named = stated.rsplit(['&', ')']).next().unwrap_or(stated).trim();
            only.label != named && only.label.strip_suffix("[0]") != Some(named)
        }
        all if all.iter().any(|it| it.kind == Kind::Unknown) => {
            known().any(|it| it.kind != Kind::Caller)
        }
        _ => known().next().is_some(),
    }
}

/// Past `closer`, if that comes next on the line.
fn after_closer(file: &SourceFile, offset: u32, closer: char) -> u32 {
    let line = file.line_span(file.line_of(offset));
    let rest = file.slice(Span { start: offset, ..line });
    rest.trim_start().strip_prefix(closer).map_or(offset, |after| line.end - after.len() as u32)
}

fn live_hint(offset: u32, parts: Vec<HintPart>) -> Option<Hint> {
    (!parts.is_empty()).then(|| listing(offset, HintKind::Live, ["live: ", ""], parts, LIVE_SHOWN))
}

fn listing(
    offset: u32,
    kind: HintKind,
    [open, close]: [&str; 2],
    mut items: Vec<HintPart>,
    shown: usize,
) -> Hint {
    let plain = |text: &str| HintPart { text: text.to_owned(), link: None };
    let mut tooltip = None;
    if items.len() > shown + 1 {
        let all: Vec<_> = items.iter().map(|item| item.text.as_str()).collect();
        tooltip = Some(format!("{open}{}{close}", all.join(", ")));
        let more = items.split_off(shown).len();
        items.push(plain(&format!("+{more} more")));
    }
    let mut parts = Vec::new();
    for item in items {
        parts.extend([plain(if parts.is_empty() { open } else { ", " }), item]);
    }
    parts.extend((!close.is_empty()).then(|| plain(close)));
    Hint { offset, kind, parts, tooltip }
}
