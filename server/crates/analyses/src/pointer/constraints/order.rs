//! Operands whose order of evaluation C leaves open, for the flow-sensitive modes.

use flowglass_ir::{Function, Point, StatementKind};
use rustc_hash::FxHashMap;

use super::Constraint;
use crate::memory::order::{MAX_EFFECTS, are_disjoint, full_expressions};
use crate::pointer::origins::local;

/// By point, what forgets the writes of other operands: `change_g()` in `f(use(g), change_g())`.
pub(super) fn rivals(function: &Function) -> FxHashMap<Point, Vec<Constraint>> {
    let mut found = FxHashMap::default();
    let is_call = |point| function.is_unordered_call(point);
    if !function.points().any(is_call) {
        return found;
    }
    let is_store = |point| {
        matches!(function.statement(point).map(|it| &it.kind),
            Some(&StatementKind::Assign { target, .. })
                if local(function, target).is_none_or(|var| !function[var].name.is_empty()))
    };
    for group in full_expressions(function).iter().filter(|it| it.iter().any(|it| is_call(it.1))) {
        let points = || group.iter().map(|it| it.1);
        let writers: Vec<_> = points().filter(|&it| is_call(it) || is_store(it)).collect();
        for point in points() {
            let is_rival = |&other: &Point| {
                (is_call(point) || is_call(other))
                    && are_disjoint(function.anchor(point), function.anchor(other))
            };
            let others = writers.iter().copied().filter(is_rival).map(Constraint::Unsequenced);
            let is_crowded = writers.len() > MAX_EFFECTS;
            found.insert(
                point,
                if is_crowded { vec![Constraint::Resume] } else { others.collect() },
            );
        }
    }
    found
}
