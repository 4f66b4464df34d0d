//! Hints for liveness: what a loop carries round and a label needs, or all that is live.

use flowglass_ir::{
    Anchor, AssignKind, Landmark, LandmarkKind, SourceFile, Span, StatementKind, VarId, Written,
};

use super::{listing, plain};
use crate::render::syntax::{Syntax, words};
use crate::view::locate;
use crate::{FunctionView, Hint, HintKind, HintPart, LiveHints};

const LIVE_SHOWN: usize = 5;

/// At a function's entry, a loop's head or a label.
pub(super) struct Fact {
    kind: LandmarkKind,
    anchor: Anchor,
    live: Vec<VarId>,
    /// Those of them that the loop assigns, so that one round hands them to the next.
    carried: Vec<VarId>,
}

impl FunctionView<'_> {
    pub(super) fn live_facts(&self) -> Vec<Fact> {
        let function = self.function();
        let statements = function.blocks.iter().flat_map(|block| &block.statements);
        let assignments = statements.filter_map(|it| match it.kind {
            StatementKind::Assign {
                target, kind: AssignKind::Plain | AssignKind::Update, ..
            } => Some((it.anchor, function.root_var(target)?)),
            _ => None,
        });
        let mut assignments: Vec<_> = assignments.collect();
        assignments.sort_unstable();
        self.solved.with_liveness(|[mut live, _]| {
            let heads = function.landmarks.iter().filter(|it| {
                matches!(
                    it.kind,
                    LandmarkKind::Entry | LandmarkKind::LoopHead | LandmarkKind::Label
                )
            });
            let facts = heads.filter_map(|landmark| {
                let live = self.solved.slots.locals_in(&live.before(landmark.point)?.0);
                let round = self.round_of(landmark).unwrap_or(Anchor::NONE);
                let [first, last] = [round.start, round.end]
                    .map(|end| assignments.partition_point(|it| it.0.start < end));
                let is_assigned =
                    |var: &VarId| assignments[first..last].iter().any(|it| it.1 == *var);
                let carried = live.iter().copied().filter(is_assigned).collect();
                Some(Fact { kind: landmark.kind, anchor: landmark.anchor, live, carried })
            });
            facts.collect()
        })
    }

    /// What a loop repeats, which leaves out the first clause of a `for`. `do … while (0)` is no loop.
    fn round_of(&self, head: &Landmark) -> Option<Anchor> {
        let (flow, block, syntax) = (&self.solved.flow, head.point.block, self.syntax());
        let repeats = flow.scope().cfg.predecessors(block).iter().any(|&(from, edge)| {
            flow.scope().cfg.is_back_edge(from, block) && flow.is_taken(from, edge as usize)
        });
        let whole = syntax.statement_around(head.anchor)?.anchor;
        let clause = (head.anchor.start..head.anchor.end).find(|&it| syntax.token(it) == ";");
        (repeats && head.kind == LandmarkKind::LoopHead)
            .then_some(Anchor { start: clause.unwrap_or(whole.start), ..whole })
    }

    /// For each line that has no such hint among `others`.
    pub(super) fn live_line_hints(&self, others: &[Hint]) -> Vec<Hint> {
        let file = &self.analysis.module().file;
        let taken = others.iter().filter(|it| it.kind == HintKind::Live);
        let taken: Vec<_> = taken.map(|it| file.line_of(it.offset) + 1).collect();
        let lines = self.live_out_by_line().into_iter().filter(|(line, _)| !taken.contains(line));
        let hints = lines.filter_map(|(line, [live, _])| {
            let names = self.variable_names(&live).into_iter().map(plain);
            live_hint(file.line_span(line - 1).end, "live: ", names.collect())
        });
        hints.collect()
    }
}

impl Fact {
    pub fn hint(&self, syntax: Syntax<'_>, style: LiveHints) -> Option<Hint> {
        let head = syntax.direct_span(self.anchor)?;
        let after_brace = || after_brace(syntax.file(), head.end);
        match (style, self.kind) {
            (LiveHints::Off, _) | (LiveHints::Loops, LandmarkKind::Entry) => None,
            (LiveHints::Loops, LandmarkKind::LoopHead) => {
                let parts = names(syntax, &self.carried);
                let is_stated =
                    |part: &HintPart| words(syntax.text(self.anchor)).any(|it| it == part.text);
                let offset = syntax.offset_after_head(self.anchor)?;
                let is_news = !parts.iter().all(is_stated);
                live_hint(offset, "live, carried: ", parts).filter(|_| is_news)
            }
            _ => live_hint(after_brace(), "live: ", names(syntax, &self.live)),
        }
    }
}

/// Those that the user declared, each linked to its declaration.
fn names(syntax: Syntax<'_>, vars: &[VarId]) -> Vec<HintPart> {
    let parts = vars.iter().map(|&var| &syntax.function[var]).filter_map(|var| {
        let link = locate(syntax.definition, var.anchor, Written::InMacroArgument)?;
        (syntax.analysis.text(link) == var.name)
            .then(|| HintPart { text: var.name.to_string(), link: Some(link) })
    });
    parts.collect()
}

/// Past a brace, if that comes next on the line.
fn after_brace(file: &SourceFile, offset: u32) -> u32 {
    let line = file.line_span(file.line_of(offset));
    let rest = file.slice(Span { start: offset, ..line });
    rest.trim_start().strip_prefix('{').map_or(offset, |after| line.end - after.len() as u32)
}

fn live_hint(offset: u32, lead: &str, parts: Vec<HintPart>) -> Option<Hint> {
    (!parts.is_empty()).then(|| listing(offset, HintKind::Live, [lead, ""], parts, LIVE_SHOWN))
}
