//! Operands whose order of evaluation C leaves open: `f(use(g), change_g())`.
//!
//! The IR holds them in one order. So that facts hold in every order, a statement also sees what
//! the unordered calls after it would do, and a store is followed again by those before it.

use flowglass_dataflow::Lattice;
use flowglass_ir::{Anchor, AssignKind, ExprId, Function, Node, Point, StatementKind, VarId};
use rustc_hash::FxHashMap;

use super::{Machine, Scope};
use crate::numbers::Number;

/// With more calls and stores than this in one expression, all that they can reach is unknown.
pub(crate) const MAX_EFFECTS: usize = 12;

/// The statements of other operands that may run on the other side of a point.
#[derive(Default)]
pub(super) struct Unsequenced {
    later: Vec<Point>,
    earlier_calls: Vec<Point>,
    /// There are too many to list.
    is_crowded: bool,
}

pub(super) fn find(scope: &Scope) -> FxHashMap<Point, Unsequenced> {
    let function = &*scope.function;
    let mut found = FxHashMap::default();
    let calls = function.points().filter(|&point| function.is_unordered_call(point));
    let changing: Vec<_> = calls.filter(|&call| may_change_memory(scope, call)).collect();
    let has_store = |point| is_shared_store(scope, point);
    if !function.points().any(|point| function.is_unordered_call(point)) {
        return found;
    }
    for mut group in full_expressions(function) {
        let is_call = |point| function.is_unordered_call(point);
        if !group.iter().any(|&(_, point)| is_call(point)) {
            continue;
        }
        group.sort_unstable();
        let group: Vec<_> = group.into_iter().map(|(_, point)| point).collect();
        let matters = |point| has_store(point) || changing.binary_search(&point).is_ok();
        let effects = group.iter().copied().enumerate();
        let effects: Vec<_> = effects.filter(|&(_, it)| is_call(it) || has_store(it)).collect();
        let calls: Vec<_> = effects.iter().copied().filter(|&(_, it)| is_call(it)).collect();
        let can_change = effects.iter().any(|&(_, it)| matters(it));
        for (position, &point) in group.iter().enumerate() {
            let is_apart =
                |other: &Point| are_disjoint(function.anchor(point), function.anchor(*other));
            // Two stores to one object, or a store and a read, would be undefined.
            let rivals = if is_call(point) { &effects } else { &calls };
            let later = &rivals[rivals.partition_point(|it| it.0 <= position)..];
            let earlier = &calls[..calls.partition_point(|it| it.0 < position)];
            let some = |all: &[(usize, Point)]| -> Vec<_> {
                all.iter().map(|it| it.1).filter(is_apart).take(MAX_EFFECTS + 1).collect()
            };
            let mut later = some(later);
            let earlier_calls = if has_store(point) { some(earlier) } else { Vec::new() };
            let is_crowded = can_change && later.len().max(earlier_calls.len()) > MAX_EFFECTS;
            let is_seen = has_store(point) && !later.is_empty();
            if !later.iter().any(|&it| matters(it)) {
                later.clear();
            }
            if is_crowded || is_seen || !later.is_empty() || !earlier_calls.is_empty() {
                found.insert(point, Unsequenced { later, earlier_calls, is_crowded });
            }
        }
    }
    found
}

/// The points of each outermost expression, with what gives their order of lowering.
pub(crate) fn full_expressions(function: &Function) -> Vec<Vec<(ExprId, Point)>> {
    let mut points: Vec<_> = function.points().map(|it| (function.anchor(it), it)).collect();
    points.retain(|(anchor, _)| !anchor.is_none());
    points.sort_unstable_by_key(|(anchor, _)| anchor.start);
    let (mut groups, mut end) = (Vec::<Vec<_>>::new(), 0);
    for (anchor, point) in points {
        if anchor.start >= end {
            groups.push(Vec::new());
        }
        end = end.max(anchor.end);
        let mut last = None;
        function.for_each_operand(point, |node| {
            if let Node::Expr(expr) = node {
                last = last.max(Some(expr));
            }
        });
        if let (Some(group), Some(last)) = (groups.last_mut(), last) {
            group.push((last, point));
        }
    }
    groups
}

pub(crate) fn are_disjoint(a: Anchor, b: Anchor) -> bool {
    a.end <= b.start || b.end <= a.start
}

fn may_change_memory(scope: &Scope, call: Point) -> bool {
    let function = &*scope.function;
    let Some(&StatementKind::Call { callee, .. }) = function.statement(call).map(|it| &it.kind)
    else {
        return false;
    };
    let Some(callee) = function.direct_callee(callee) else { return true };
    match scope.callee(callee) {
        Some(known) => known.summary.writes_exposed || !known.summary.writes.is_empty(),
        None => function[callee].contract().is_none_or(|contract| !contract.pure),
    }
}

/// Whether it stores to memory that a callee may reach.
fn is_shared_store(scope: &Scope, point: Point) -> bool {
    let function = &*scope.function;
    let Some(&StatementKind::Assign { target, kind, .. }) =
        function.statement(point).map(|it| &it.kind)
    else {
        return false;
    };
    let is_private = |var: VarId| function[var].is_automatic() && !scope.is_address_taken(var);
    matches!(kind, AssignKind::Plain | AssignKind::Update)
        && !function.root_var(target).is_some_and(is_private)
}

impl Scope {
    /// Whether it is a store that a call of the same expression may see, or not see.
    pub(crate) fn is_unsequenced_store(&self, point: Point) -> bool {
        self.unsequenced.contains_key(&point) && is_shared_store(self, point)
    }
}

impl<N: Number> Machine<'_, N> {
    /// Allows for the later operands having been evaluated first.
    pub(super) fn allow_later_operands(&mut self) {
        if let Some(others) = self.scope.unsequenced.get(&self.point) {
            self.may_run(&others.later, others.is_crowded);
        }
    }

    /// Allows for the calls of earlier operands being made after this store.
    pub(super) fn allow_earlier_calls(&mut self) {
        let Some(others) = self.scope.unsequenced.get(&self.point) else { return };
        if !others.earlier_calls.is_empty() {
            self.may_run(&others.earlier_calls, others.is_crowded);
        }
    }

    fn may_run(&mut self, points: &[Point], is_crowded: bool) {
        if is_crowded {
            self.memory.escape(self.scope.addressable_frame());
            return self.memory.clobber();
        }
        for &point in points {
            if let Some(after) = Machine::new(self.scope, self.memory.clone(), point).run_alone() {
                self.memory.join(&after);
            }
        }
    }
}
