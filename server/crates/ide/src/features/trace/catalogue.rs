//! Every analysis that can be watched: its name, how to run it, and how its states read.

use std::fmt::{self, Display, Formatter};
use std::str::FromStr;

use flowglass_analyses::heap::{Anticipable, Context, HeapLiveness, Kills, MustAliases};
use flowglass_analyses::memory::{Memory, MemoryAnalysis, Variant};
use flowglass_analyses::pointer::Mode;
use flowglass_analyses::scalar::{
    Available, Constant, Expressions, Interval, MaybeLive, Number, Numbers, ReachingDefinitions,
    SurelyLive, ValueSet, VeryBusy, Zeroness,
};
use flowglass_dataflow::{MustSet, Stopped};
use flowglass_ir::{ExprId, ExprKind, StatementKind};

use super::Refusal;
use super::facts::{Claim, Fact, Holder};
use super::run::Recorder;
use crate::program::View;
use crate::render::text::one_line;

/// One row of the catalogue.
#[derive(Clone, Copy)]
pub struct Watchable {
    pub name: &'static str,
    pub description: &'static str,
    runner: Runner,
}

#[derive(Clone, Copy)]
enum Runner {
    /// Takes whether uninitialised variables are treated optimistically.
    Numbers(fn(&mut Recorder<'_>, bool) -> Result<(), Stopped>),
    Function(fn(&mut Recorder<'_>) -> Result<(), Stopped>),
    Paths(fn(&mut Recorder<'_>, &Context) -> Result<(), Stopped>),
    Program(Mode),
}

const fn row(name: &'static str, description: &'static str, runner: Runner) -> Watchable {
    Watchable { name, description, runner }
}

impl Watchable {
    pub const ALL: &[Self] = {
        use Runner::{Function, Numbers, Paths, Program};
        &[
            row("constants", "Constant propagation", Numbers(numbers::<Constant, false>)),
            row(
                "conditional-constants",
                "Constants that decide branches",
                Numbers(numbers::<Constant, true>),
            ),
            row(
                "zero",
                "Zero or non-zero, refined on branches",
                Numbers(numbers::<Zeroness, true>),
            ),
            row("values", "Small sets of values", Numbers(numbers::<ValueSet, true>)),
            row("intervals", "Ranges, with widening", Numbers(numbers::<Interval, true>)),
            row("reaching-definitions", "Assignments that may reach", Function(definitions)),
            row("live", "Variables that some path reads", Function(live::<false>)),
            row("strongly-live", "Variables whose value matters", Function(live::<true>)),
            row("must-live", "Variables that every path reads", Function(must_live)),
            row("available-expressions", "Computed on every path here", Function(available)),
            row("very-busy-expressions", "Computed on every path on", Function(very_busy)),
            row("points-to", "May and must points-to, in one function", Function(points_to)),
            row("must-aliases", "Access paths that surely agree", Paths(must_paths::<true>)),
            row("andersen", "Whole program, by inclusion", Program(Mode::Andersen)),
            row("steensgaard", "Whole program, by unification", Program(Mode::Steensgaard)),
            row("one-level", "Whole program, by one-level flow", Program(Mode::OneLevel)),
            row("object", "Whole program, object-sensitive", Program(Mode::Object)),
            row("fcpa", "Whole program, by flow and context", Program(Mode::Fcpa)),
            row("lfcpa", "The same for live pointers alone", Program(Mode::Lfcpa)),
            row("heap-liveness", "Links that may still be used", Paths(heap_liveness)),
            row("available-paths", "Paths followed on every way here", Paths(must_paths::<false>)),
            row("anticipable-paths", "Paths followed on every way on", Paths(anticipable)),
        ]
    };

    /// The algorithm by which the caller must have solved the whole program, if any.
    pub fn mode(&self) -> Option<Mode> {
        match self.runner {
            Runner::Program(mode) => Some(mode),
            _ => None,
        }
    }

    pub(crate) fn run(
        &self,
        recorder: &mut Recorder<'_>,
        optimistic: bool,
        program: Option<&View>,
    ) -> Result<(), Refusal> {
        match self.runner {
            Runner::Numbers(run) => Ok(run(recorder, optimistic)?),
            Runner::Function(run) => Ok(run(recorder)?),
            Runner::Paths(run) => {
                let context = Context::new(&recorder.view.solved.flow);
                Ok(run(recorder, &context.ok_or_else(Refusal::no_access_paths)?)?)
            }
            Runner::Program(_) => super::program::run(recorder, program),
        }
    }
}

impl FromStr for Watchable {
    type Err = Refusal;

    fn from_str(name: &str) -> Result<Self, Refusal> {
        let found = Self::ALL.iter().find(|analysis| analysis.name == name);
        found.copied().ok_or_else(|| Refusal(format!("there is no analysis `{name}`")))
    }
}

impl Display for Watchable {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

fn memory<N: Number>(
    recorder: &mut Recorder<'_>,
    variant: Variant,
    describe: impl Fn(&Memory<N>) -> Vec<Fact>,
) -> Result<(), Stopped> {
    let flow = &recorder.view.solved.flow;
    let solver = flow.solver(recorder.cancel);
    let analysis = MemoryAnalysis::<N>::new(flow.analysis.scope.clone(), variant, &solver)?;
    recorder.run(&analysis, |state| state.as_ref().map_or_else(Fact::unreachable, &describe))
}

fn numbers<N: Claim, const CONDITIONAL: bool>(
    recorder: &mut Recorder<'_>,
    optimistic: bool,
) -> Result<(), Stopped> {
    let (view, names) = (recorder.view, recorder.view.names());
    let variant = Variant { conditional: CONDITIONAL, optimistic };
    memory::<N>(recorder, variant, |state| view.number_facts(&names, state, optimistic))
}

fn points_to(recorder: &mut Recorder<'_>) -> Result<(), Stopped> {
    let view = recorder.view;
    memory::<Numbers>(recorder, Variant::default(), |state| {
        view.pointers(state).iter().map(Holder::fact).collect()
    })
}

/// `y@4` is the value that node 4 gave `y`, and `y@0` the one from entry or from its declaration.
fn definitions(recorder: &mut Recorder<'_>) -> Result<(), Stopped> {
    let (view, outline) = (recorder.view, recorder.outline);
    let labels = view.slot_labels();
    let named = (0..labels.len()).filter(|&slot| labels[slot].is_some());
    let wanted: Vec<_> = named.map(|slot| slot..slot + 1).collect();
    let analysis = ReachingDefinitions::new(&view.solved.flow, &view.solved.slots, &wanted);
    recorder.run(&analysis, |state| {
        let pairs = analysis.pairs(state).filter_map(|(slot, point)| {
            let statement = point.and_then(|point| view.function().statement(point));
            let number = match statement.map(|statement| &statement.kind) {
                Some(StatementKind::EndScope(_)) => return None,
                Some(StatementKind::Declare(_)) | None => 0,
                Some(_) => outline.number_of(point?).unwrap_or(0),
            };
            Some((labels[slot].as_ref()?, number))
        });
        let mut pairs: Vec<_> = pairs.collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs.into_iter().map(|(name, number)| Fact::member(format!("{name}@{number}"))).collect()
    })
}

fn variables(labels: &[Option<String>], slots: impl Iterator<Item = usize>) -> Vec<Fact> {
    Fact::members(slots.filter_map(|slot| labels[slot].clone()))
}

fn live<const STRONGLY: bool>(recorder: &mut Recorder<'_>) -> Result<(), Stopped> {
    let (solved, labels) = (&recorder.view.solved, recorder.view.slot_labels());
    let analysis = MaybeLive { flow: &solved.flow, slots: &solved.slots, strongly: STRONGLY };
    recorder.run(&analysis, |state| variables(&labels, state.0.ones()))
}

fn must_live(recorder: &mut Recorder<'_>) -> Result<(), Stopped> {
    let (solved, labels) = (&recorder.view.solved, recorder.view.slot_labels());
    let analysis = SurelyLive { flow: &solved.flow, slots: &solved.slots };
    recorder.run(&analysis, |state| variables(&labels, state.0.ones()))
}

/// The arithmetic that the user typed, and a way to list a set of it.
fn expressions(recorder: &Recorder<'_>) -> (Expressions, impl Fn(&MustSet) -> Vec<Fact> + use<>) {
    let (view, function) = (recorder.view, recorder.view.function());
    let span = |expr: ExprId| view.typed_span(function[expr].anchor);
    let is_wanted =
        |expr: ExprId| matches!(function[expr].kind, ExprKind::Binary(..)) && span(expr).is_some();
    let all = Expressions::new(&view.solved.flow, &view.solved.slots, is_wanted);
    let labels = (0..all.count()).map(|class| all.example(class)).map(|expr| {
        let text = span(expr).map_or("", |span| view.analysis.text(span));
        let is_update = text.contains('=') || text.contains("++") || text.contains("--");
        if is_update { one_line(&function.show_expr(expr)) } else { one_line(text) }
    });
    let labels: Vec<_> = labels.collect();
    (all, move |set: &MustSet| Fact::members(set.0.ones().map(|class| labels[class].clone())))
}

fn available(recorder: &mut Recorder<'_>) -> Result<(), Stopped> {
    let (expressions, describe) = expressions(recorder);
    recorder.run(&Available(&expressions), describe)
}

fn very_busy(recorder: &mut Recorder<'_>) -> Result<(), Stopped> {
    let (expressions, describe) = expressions(recorder);
    let flow = &recorder.view.solved.flow;
    recorder.run(&VeryBusy { flow, expressions: &expressions }, describe)
}

fn must_paths<const ALIASES: bool>(
    recorder: &mut Recorder<'_>,
    context: &Context,
) -> Result<(), Stopped> {
    let analysis = MustAliases::new(context);
    recorder.run(&analysis, |state| {
        Fact::members(if ALIASES {
            analysis.describe(state)
        } else {
            analysis.describe_available(state)
        })
    })
}

fn anticipable(recorder: &mut Recorder<'_>, context: &Context) -> Result<(), Stopped> {
    let analysis = Anticipable::new(context);
    recorder.run(&analysis, |state| Fact::members(analysis.describe(state)))
}

fn heap_liveness(recorder: &mut Recorder<'_>, context: &Context) -> Result<(), Stopped> {
    let view = recorder.view;
    let must = view.solved.flow.solver(recorder.cancel).solve(&MustAliases::new(context))?;
    let kills = Kills::new(context, &must, view.definition.source.ends_program());
    let analysis = HeapLiveness::new(context, &kills);
    recorder.run(&analysis, |state| Fact::members(analysis.describe(state)))?;
    if analysis.is_over_budget() { Err(Stopped::OverBudget) } else { Ok(()) }
}
