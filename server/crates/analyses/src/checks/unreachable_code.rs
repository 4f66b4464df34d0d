//! `unreachable-code`: a run of statements that no execution gets to.

use flowglass_ir::{
    Anchor, BlockId, Function, Landmark, LandmarkKind, Point, StatementKind, TerminatorKind,
};
use rustc_hash::FxHashSet;

use super::constant_condition::Decision;
use crate::finding::{Code, Finding, Note, Proviso};
use crate::solved::Solved;

pub fn check(solved: &Solved, decisions: &[Decision]) -> Vec<Finding> {
    let runs = runs(solved);
    if runs.is_empty() {
        return Vec::new();
    }
    let actions = action_starts(solved.function());
    let does_something = |run: &Run| {
        let first = actions.partition_point(|&start| start < run.anchor.start);
        actions.get(first).is_some_and(|&start| start < run.anchor.end)
    };
    runs.into_iter()
        .filter(does_something)
        .filter_map(|run| report(solved, &run, decisions))
        .collect()
}

struct Run {
    anchor: Anchor,
    point: Point,
    is_lone_jump: bool,
}

fn runs(solved: &Solved) -> Vec<Run> {
    let landmarks = &solved.function().landmarks;
    let is_reached = |landmark: &Landmark| solved.flow.is_reached(landmark.point);
    let mut reached: Vec<_> =
        landmarks.iter().filter(|it| is_reached(it)).map(|it| it.anchor.start).collect();
    reached.sort_unstable();
    let holds_reached = |anchor: Anchor| {
        reached
            .get(reached.partition_point(|&start| start < anchor.start))
            .is_some_and(|&start| start < anchor.end)
    };
    let mut runs: Vec<Run> = Vec::new();
    // Where a statement must start to continue the last run, which labels move on.
    let mut next = None;
    for &Landmark { kind, anchor, point } in landmarks.iter().filter(|it| !it.anchor.is_none()) {
        let is_statement = matches!(kind, LandmarkKind::Statement | LandmarkKind::Jump);
        match runs.last_mut() {
            Some(run) if run.anchor.contains(anchor) => {}
            _ if holds_reached(anchor) => {}
            Some(run) if next == Some(anchor.start) && kind != LandmarkKind::Case => {
                if is_statement {
                    (run.anchor.end, run.is_lone_jump) = (anchor.end, false);
                }
                next = Some(anchor.end);
            }
            _ if is_statement => {
                runs.push(Run { anchor, point, is_lone_jump: kind == LandmarkKind::Jump });
                next = Some(anchor.end);
            }
            _ => {}
        }
    }
    runs
}

/// Where the function does anything but declare a variable or leave a scope, sorted.
fn action_starts(function: &Function) -> Vec<u32> {
    let acts = |point: &Point| {
        let statement = function.statement(*point).map(|statement| &statement.kind);
        !matches!(statement, Some(StatementKind::Declare(_) | StatementKind::EndScope(_)))
    };
    let anchors = function.points().filter(acts).map(|point| function.anchor(point));
    let jumps =
        function.landmarks.iter().filter(|it| it.kind == LandmarkKind::Jump).map(|it| it.anchor);
    let mut starts: Vec<_> =
        anchors.chain(jumps).filter(|it| !it.is_none()).map(|it| it.start).collect();
    starts.sort_unstable();
    starts
}

/// Why execution stops short of a run.
enum Cause {
    /// Edge number `.1` of this block is never taken.
    Branch(BlockId, usize),
    /// This statement never completes.
    Stuck(Point),
}

/// Walks back through unreached blocks to the last points that are reached.
fn causes(solved: &Solved, start: BlockId) -> Vec<Cause> {
    let (function, flow) = (solved.function(), &solved.flow);
    let (mut pending, mut seen, mut causes) =
        (vec![start], FxHashSet::from_iter([start]), Vec::new());
    while let Some(block) = pending.pop() {
        if let Some(last) = function.points_in(block).rfind(|&point| flow.is_reached(point)) {
            causes.push(Cause::Stuck(last));
            continue;
        }
        for &(from, edge) in flow.scope().cfg.predecessors(block) {
            if flow.is_reached(function.end(from)) {
                causes.push(Cause::Branch(from, edge as usize));
            } else if seen.insert(from) {
                pending.push(from);
            }
        }
    }
    causes
}

/// The statement that ends just before the run, when no edge leads into it at all.
fn statement_before(function: &Function, run: &Run) -> Option<Landmark> {
    let is_statement =
        |it: &&Landmark| matches!(it.kind, LandmarkKind::Statement | LandmarkKind::Jump);
    function
        .landmarks
        .iter()
        .filter(is_statement)
        .find(|it| it.anchor.end == run.anchor.start)
        .cloned()
}

fn report(solved: &Solved, run: &Run, decisions: &[Decision]) -> Option<Finding> {
    let function = solved.function();
    let mut finding =
        Finding::new(Code::UnreachableCode, run.anchor, "this code never runs".to_owned());
    finding.provisos.extend([Proviso::Typed(run.anchor), Proviso::NoConditionalCode]);
    let causes = causes(solved, run.point.block);
    // A `break` or `return` that closes a case or a function is there for form's sake.
    let mut is_for_form = run.is_lone_jump;
    for cause in &causes {
        match *cause {
            Cause::Branch(block, edge) => {
                let decision = decisions.iter().find(|decision| decision.block == block)?;
                let terminator = &function[block].terminator;
                let message = match &terminator.kind {
                    // A `default` guards against values that should not occur.
                    TerminatorKind::Switch { cases, .. } if edge == cases.len() => return None,
                    TerminatorKind::Switch { .. } => "this never has such a value".to_owned(),
                    _ => format!("this is always {}", edge != 0),
                };
                is_for_form &= decision.is_fixed;
                finding.provisos.extend(decision.provisos.iter().cloned());
                finding.rests_on.extend(decision.rests_on.iter().cloned());
                finding.notes.push(Note::new(terminator.anchor, message));
            }
            Cause::Stuck(point) => {
                // Anything else is a fault, which has a finding of its own.
                let StatementKind::Call { callee, .. } = function.statement(point)?.kind else {
                    return None;
                };
                let symbol = function[function.direct_callee(callee)?].symbol()?;
                solved
                    .flow
                    .scope()
                    .callee(function.direct_callee(callee)?)
                    .filter(|it| !it.summary.returns)?;
                finding.provisos.push(Proviso::Callee(symbol.clone()));
                finding.notes.push(Note::new(function.anchor(point), "this call never returns"));
            }
        }
    }
    if let Some(before) = statement_before(function, run).filter(|_| causes.is_empty()) {
        let returns_again = function[run.point.block].terminator.kind.operand().is_some();
        is_for_form &= !(before.kind == LandmarkKind::Jump && returns_again);
        finding.provisos.push(Proviso::Typed(before.anchor));
        finding.notes.push(Note::new(before.anchor, "execution does not continue past this"));
    }
    finding.notes.sort_by_key(|note| note.anchor);
    (!is_for_form).then_some(finding)
}
