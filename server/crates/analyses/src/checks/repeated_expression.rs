//! `redundant-expression`: one that is computed while a variable still holds it.
//! `hoistable-expression`: one that is very busy at a branch, and computed apart on its arms.

use flowglass_dataflow::{Cursor, Stopped};
use flowglass_ir::{Cancel, ExprId, Function, Point, VarId};

use crate::finding::{Code, Finding, Note, Proviso, SUBJECT};
use crate::scalar::{Available, Expressions, VeryBusy};
use crate::solved::{Solved, Visit};

const NOTES: usize = 3;

pub fn check(solved: &Solved, cancel: &Cancel) -> Result<Vec<Finding>, Stopped> {
    let (function, flow) = (solved.function(), &solved.flow);
    let expressions = Expressions::new(flow, &solved.slots, |_| true);
    let (available, busy) = (Available(&expressions), VeryBusy { flow, expressions: &expressions });
    let (forward, backward) =
        (flow.solver(cancel).solve(&available)?, flow.solver(cancel).solve(&busy)?);
    let mut available = Cursor::new(function, &available, &forward);
    let mut busy = Cursor::new(function, &busy, &backward);

    let (mut redundant, mut hoistable) = (Vec::new(), Vec::new());
    for point in function.points().filter(|&point| flow.is_reached(point)) {
        let Some(known) = available.before(point) else { continue };
        for (holder, class) in known.0.ones().filter_map(|held| expressions.holder(held)) {
            let alike = expressions.at(point).iter().filter(|it| it.1 == class);
            redundant.extend(alike.map(|it| computed_before(function, &expressions, *it, holder)));
        }
        let is_branch = point == function.end(point.block)
            && flow.scope().cfg.successors(point.block).len() > 1;
        let (true, Some(known), Some(ahead)) =
            (is_branch, available.after(point), busy.after(point))
        else {
            continue;
        };
        for class in ahead.0.difference(&known.0) {
            hoistable.extend(computed_on_each_arm(solved, &expressions, point, class));
        }
    }
    Ok([redundant, hoistable].into_iter().flat_map(outermost).collect())
}

fn finding(
    function: &Function,
    code: Code,
    expr: ExprId,
    message: &str,
    notes: Vec<Note>,
) -> Finding {
    let anchor = function[expr].anchor;
    let provisos = vec![Proviso::Typed(anchor)];
    Finding { notes, provisos, ..Finding::new(code, anchor, format!("{SUBJECT} {message}")) }
}

fn computed_before(
    function: &Function,
    expressions: &Expressions,
    (expr, class): (ExprId, usize),
    holder: VarId,
) -> Finding {
    let all = function.points().flat_map(|point| expressions.at(point));
    let alike = all.filter(|it| it.1 == class).map(|it| function[it.0].anchor);
    let nearest = alike.filter(|&anchor| anchor < function[expr].anchor).max();
    let notes = nearest.map(|anchor| Note::new(anchor, "computed here")).into_iter().collect();
    finding(
        function,
        Code::RedundantExpression,
        expr,
        &format!("is already in `{}`", function[holder].name),
        notes,
    )
}

fn computed_on_each_arm(
    solved: &Solved,
    expressions: &Expressions,
    branch: Point,
    class: usize,
) -> Vec<Finding> {
    let function = solved.function();
    let computes = |point| expressions.at(point).iter().find(|it| it.1 == class).map(|it| it.0);
    let firsts = solved
        .search(branch.next(), NOTES, |at| computes(at).map_or(Visit::Pass, |_| Visit::Found));
    let report = |expr| {
        let notes =
            vec![Note::new(function.anchor(branch), "it can be computed once, before this")];
        finding(
            function,
            Code::HoistableExpression,
            expr,
            "is computed on every path from a branch",
            notes,
        )
    };
    firsts
        .iter()
        .filter(|_| firsts.len() > 1)
        .filter_map(|&point| computes(point))
        .map(report)
        .collect()
}

/// One finding for each place, and none for a part of an expression that has one.
fn outermost(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings.sort_by_key(|finding| (finding.anchor.start, std::cmp::Reverse(finding.anchor.end)));
    findings.dedup_by(|inner, outer| outer.anchor.contains(inner.anchor));
    findings
}
