//! The whole-program pointer analyses, as one function sees them run.

use flowglass_analyses::pointer::{self, Analysis, FunctionId, Pair, Site, Watcher, Wave};
use flowglass_dataflow::{Cursor, Solver, Stopped};
use flowglass_ir::{Cancel, Point};

use super::facts::{Fact, Holder, any_pointer};
use super::run::{Recorder, Settled};
use super::{Refusal, Step};
use crate::program::{Spot, View};
use crate::{FunctionView, PointsTo};

/// The function in the first program that holds it.
pub(crate) fn instance<'a>(
    view: &FunctionView<'a>,
    program: Option<&'a View>,
) -> Result<(&'a Analysis, FunctionId), Refusal> {
    let found = program.and_then(|program| program.instances(view.definition).next());
    found.ok_or_else(|| {
        Refusal("the function's program is too large to solve, or it is in none".into())
    })
}

/// Puts pairs in the user's words.
struct Speaker<'a> {
    view: &'a FunctionView<'a>,
    program: &'a View,
    analysis: &'a Analysis,
    function: FunctionId,
}

impl<'a> Speaker<'a> {
    fn new(view: &'a FunctionView<'a>, program: Option<&'a View>) -> Result<Self, Refusal> {
        let (analysis, function) = instance(view, program)?;
        let program = program.ok_or(Stopped::Cancelled)?;
        if analysis.mode() != program.mode && program.mode.is_flow_sensitive() {
            return Err(Stopped::OverBudget.into());
        }
        Ok(Self { view, program, analysis, function })
    }

    fn holder(&self, pair: &Pair) -> Holder {
        let function = self.view.function();
        let name = |target: &pointer::Target, ty| {
            self.program.namer.name(self.analysis, ty, target).pointee
        };
        let cell = any_pointer(function, true);
        let (holder, whole) =
            (name(&pair.holder, &cell), name(&pair.holder.whole(), &any_pointer(function, false)));
        let ty = Some(pair.holder.ty.clone()).filter(|ty| ty.is_pointer());
        let ty = ty.unwrap_or_else(|| any_pointer(function, false));
        let pointees = self.program.namer.name_all(self.analysis, &ty, &pair.targets);
        let must = matches!(&pointees[..], [only] if only.is_single)
            && self.analysis.mode().is_flow_sensitive();
        let points_to =
            PointsTo { pointees: pointees.into_iter().map(|it| it.pointee).collect(), must };
        let part = holder.path.iter().flatten().map(ToString::to_string).collect();
        Holder { label: holder.label, whole: whole.label, part, link: holder.link, points_to }
    }

    fn holders(&self, pairs: &[Pair]) -> Vec<Holder> {
        let holders = pairs.iter().map(|pair| self.holder(pair));
        Holder::merged(holders.filter(|it| !it.points_to.pointees.is_empty()).collect())
    }

    fn facts(&self, pairs: &[Pair]) -> Vec<Fact> {
        self.holders(pairs).iter().map(Holder::fact).collect()
    }
}

pub(super) fn run(recorder: &mut Recorder<'_>, program: Option<&View>) -> Result<(), Refusal> {
    let speaker = Speaker::new(recorder.view, program)?;
    let (analysis, function, cancel) = (speaker.analysis, speaker.function, recorder.cancel);
    if analysis.mode().is_flow_sensitive() {
        return Ok(analysis.watch_contexts(
            function,
            cancel,
            &mut ContextRuns { speaker, recorder },
        )?);
    }
    if let Some(entry) = recorder.settled.first_mut() {
        *entry =
            Some(Settled { inflow: Vec::new(), outflow: speaker.facts(&analysis.pairs(function)) });
        return Ok(());
    }
    let mut last = Vec::new();
    analysis.watch_waves(function, cancel, &mut |visit: Wave<'_>| {
        let holders = speaker.holders(&visit.visited());
        if holders.is_empty() {
            return;
        }
        recorder.note(|| {
            let names: Vec<_> = holders.iter().map(|it| it.label.as_str()).collect();
            let facts: Vec<_> =
                speaker.facts(&visit.pairs()).into_iter().map(|it| it.text).collect();
            let changed = std::mem::replace(&mut last, facts.clone()) != facts;
            Step {
                label: format!("wave {}: {}", visit.number, names.join(" ≡ ")),
                facts,
                changed,
                ..Step::default()
            }
        });
    })?;
    Ok(())
}

/// Runs each calling context in turn, with its callees already solved.
struct ContextRuns<'a, 'r> {
    speaker: Speaker<'a>,
    recorder: &'a mut Recorder<'r>,
}

impl Watcher for ContextRuns<'_, '_> {
    fn context<A: flowglass_dataflow::Analysis>(
        &mut self,
        callers: &[Site],
        analysis: &A,
        pairs: impl Fn(&A::State) -> Option<Vec<Pair>>,
    ) -> Result<(), Stopped> {
        let speaker = &self.speaker;
        let first = self.recorder.steps.len();
        self.recorder.run(analysis, |state| {
            pairs(state).map_or_else(Fact::unreachable, |it| speaker.facts(&it))
        })?;
        let place = |&site: &Site| Some(Spot::of_site(speaker.analysis.program(), site)?.place());
        if let (Some(step), Some(place)) =
            (self.recorder.steps.get_mut(first), callers.iter().find_map(place))
        {
            let more =
                if callers.len() > 1 { format!(" +{}", callers.len() - 1) } else { String::new() };
            step.label += &format!(" from {place}{more}");
        }
        Ok(())
    }
}

/// The function's pointers at the fixed point: just before `point`, over all calling contexts, or
/// anywhere if the analysis ignores order.
pub(crate) fn final_pointers(
    view: &FunctionView<'_>,
    program: Option<&View>,
    point: Point,
    cancel: &Cancel,
) -> Result<Vec<Holder>, Refusal> {
    let speaker = Speaker::new(view, program)?;
    let Speaker { analysis, function, .. } = speaker;
    if !analysis.mode().is_flow_sensitive() {
        return Ok(speaker.holders(&analysis.pairs(function)));
    }
    let mut at_point =
        AtPoint { solver: view.solved.flow.solver(cancel), point, pairs: Vec::new() };
    analysis.watch_contexts(function, cancel, &mut at_point)?;
    Ok(speaker.holders(&at_point.pairs))
}

struct AtPoint<'a> {
    solver: Solver<'a>,
    point: Point,
    pairs: Vec<Pair>,
}

impl Watcher for AtPoint<'_> {
    fn context<A: flowglass_dataflow::Analysis>(
        &mut self,
        _: &[Site],
        analysis: &A,
        pairs: impl Fn(&A::State) -> Option<Vec<Pair>>,
    ) -> Result<(), Stopped> {
        let solution = self.solver.solve(analysis)?;
        let mut cursor = Cursor::new(self.solver.function, analysis, &solution);
        self.pairs.extend(cursor.before(self.point).and_then(pairs).into_iter().flatten());
        Ok(())
    }
}
