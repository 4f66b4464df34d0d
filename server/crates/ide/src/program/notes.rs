//! What the program adds to a hover: callers' arguments, call targets, and answers by context.

use flowglass_analyses::pointer::{Analysis, Mode, Site};
use flowglass_ir::{Definition, ExprId, ExprKind, Function, StatementKind, Type, VarId};

use super::calls::FunctionItem;
use super::names::Named;
use super::refine::local_answer;
use super::{Origin, Spot, View};
use crate::{FunctionView, Kind, Text};

const POINTEES_SHOWN: usize = 8;
const TARGETS_SHOWN: usize = 24;
const LINES_SHOWN: usize = 10;

impl View {
    pub(super) fn notes(
        &self,
        view: &FunctionView<'_>,
        expr: Option<ExprId>,
        var: Option<VarId>,
    ) -> Vec<Text> {
        let (definition, function) = (view.definition, view.function());
        let position = function.parameters.iter().position(|&parameter| Some(parameter) == var);
        let mut notes = Vec::new();
        if let Some(expr) = expr {
            // A C pointer's answer has said both.
            if function[expr].ty == Type::Any {
                let targets = self.call_targets(definition, expr);
                notes.extend(targets.or_else(|| self.resolved(view, expr)));
            }
            notes.extend(self.by_context(definition, expr).filter(|_| position.is_none()));
        }
        notes.extend(position.and_then(|position| self.callers_pass(definition, position)));
        let has_answer = !notes.is_empty() || var.is_some_and(|var| function[var].ty.is_pointer());
        let matters = expr.is_some() || self.is_outdated() && has_answer;
        let shortfall = self.shortfall(definition).filter(|_| matters);
        notes.extend(shortfall.map(|why| Text::default().words("Note: ").words(&why).words(".")));
        notes
    }

    /// Where the function tier leads the hover, what its symbolic pointees turn out to be.
    fn resolved(&self, view: &FunctionView<'_>, expr: ExprId) -> Option<Text> {
        let local =
            local_answer(view, expr).filter(|local| self.mode == Mode::Flow && local.is_open())?;
        let named = self.combined(view.definition, expr, &local)?;
        let is_news = named.iter().any(|it| !matches!(it.pointee.kind, Kind::Unknown | Kind::Null));
        is_news.then(|| {
            Text::default().words("In the whole program, it may point to ").then(&set(&named))
        })
    }

    /// If `expr` is called, the functions that may run.
    fn call_targets(&self, definition: &Definition, expr: ExprId) -> Option<Text> {
        let body = definition.body.as_ref()?;
        let point = body.points().find(|&point| {
            matches!(body.statement(point).map(|it| &it.kind),
                Some(&StatementKind::Call { callee, .. }) if called_pointer(body, callee) == expr)
        })?;
        let (mut targets, mut is_open) = (Vec::new(), false);
        for (analysis, function) in self.instances(definition) {
            let (program, call) = (analysis.program(), analysis.call(Site { function, point })?);
            is_open |= call.is_open;
            targets.extend(call.targets.iter().map(|&target| {
                let name = Text::default().code(&program.body(target).symbol.name);
                FunctionItem::new(program, target)
                    .map_or(name.clone(), |item| item.name_spot.link(name))
            }));
        }
        targets.sort_by(|a, b| a.markdown.cmp(&b.markdown));
        targets.dedup();
        if targets.is_empty() {
            return None;
        }
        let text = Text::default().words("Calls ").list(&targets, " or ", TARGETS_SHOWN);
        Some(if is_open { text.words(", or code outside the program") } else { text })
    }

    fn by_context(&self, definition: &Definition, expr: ExprId) -> Option<Text> {
        let ty = &definition.body.as_ref()?[expr].ty;
        let mut lines = Vec::new();
        for (analysis, function) in self.instances(definition) {
            for context in analysis.value_by_context(function, expr) {
                let mut callers: Vec<_> =
                    context.callers.iter().filter_map(|&site| caller(analysis, site)).collect();
                callers.extend(
                    callers.is_empty().then(|| Text::default().words("outside the program")),
                );
                let named = self.namer.name_all(analysis, ty, &context.targets);
                lines.push(set(&named).words(" from ").list(&callers, " and ", 3));
            }
        }
        (lines.len() > 1).then(|| bullets("By calling context:", lines))
    }

    fn callers_pass(&self, definition: &Definition, position: usize) -> Option<Text> {
        let (mut lines, mut is_open) = (Vec::new(), false);
        for (analysis, function) in self.instances(definition) {
            let callers = analysis.callers(function);
            is_open |= callers.is_open;
            for site in callers.sites {
                let passed = self.argument(analysis, site, position).zip(caller(analysis, site));
                lines.extend(passed.map(|(value, caller)| value.words(" from ").then(&caller)));
            }
        }
        if lines.is_empty() {
            return None;
        }
        if is_open {
            lines.insert(0, Text::default().words("anything, from outside the program"));
        }
        Some(bullets("Callers pass:", lines))
    }

    /// A pointer by its pointees, and anything else as it is written.
    fn argument(&self, analysis: &Analysis, site: Site, position: usize) -> Option<Text> {
        let body = analysis.program().body(site.function);
        let StatementKind::Call { arguments, .. } = &body.statement(site.point)?.kind else {
            return None;
        };
        let argument = *arguments.get(position)?;
        let targets = analysis.value(site.function, argument).unwrap_or_default();
        let named = self.namer.name_all(analysis, &body[argument].ty, &targets);
        if !named.is_empty() {
            return Some(set(&named));
        }
        let anchor = body[body.without_casts(argument)].anchor;
        Some(match Spot::of_anchor(analysis.program(), site.function, anchor) {
            Some(written) => Text::default().code(&written.excerpt()),
            None => Text::default().words("a value"),
        })
    }
}

/// `f` in `f(…)` and in `(*f)(…)`.
pub(crate) fn called_pointer(function: &Function, callee: ExprId) -> ExprId {
    let callee = function.without_casts(callee);
    match function[callee].kind {
        ExprKind::AddressOf(place) => match function[place].kind {
            flowglass_ir::PlaceKind::Deref(pointer) => called_pointer(function, pointer),
            _ => callee,
        },
        _ => callee,
    }
}

fn set(named: &[Named]) -> Text {
    let shown = &named[..named.len().min(POINTEES_SHOWN + 1)];
    let is_shared = |label| shown.iter().filter(|it| it.pointee.label == label).count() > 1;
    let texts = named.iter().map(|it| match &it.described.origin {
        Origin::Local { function } if is_shared(it.pointee.label.as_str()) => {
            it.text().words(" in ").code(function)
        }
        _ => it.text(),
    });
    let texts: Vec<_> = texts.collect();
    Text::default().list(&texts, " or ", POINTEES_SHOWN)
}

/// `main` at a.c:12
fn caller(analysis: &Analysis, site: Site) -> Option<Text> {
    let spot = Spot::of_site(analysis.program(), site)?;
    let name = Text::default().code(&analysis.program().body(site.function).symbol.name);
    Some(name.words(" at ").then(&spot.link(Text::default().code(&spot.place()))))
}

fn bullets(heading: &str, mut lines: Vec<Text>) -> Text {
    let mut seen = rustc_hash::FxHashSet::default();
    lines.retain(|line| seen.insert(line.markdown.clone()));
    if lines.len() > LINES_SHOWN {
        let more = lines.drain(LINES_SHOWN - 1..).count();
        lines.push(Text::default().words(&format!("and {more} more")));
    }
    lines.iter().fold(Text::default().words(heading), |text, line| text.words("\n- ").then(line))
}
