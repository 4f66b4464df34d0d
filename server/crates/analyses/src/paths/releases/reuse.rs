//! Finds a release after which every way on follows the pointer, or releases it again.

use flowglass_ir::{ExprKind, Node, PlaceKind, Point};
use rustc_hash::FxHashSet;

use super::flow::Flow;
use super::roles::{Role, named};

pub struct Reuse {
    pub release: Point,
    pub next: Point,
    pub is_release: bool,
}

/// In the order of the code.
pub fn reuses(flow: &Flow) -> Vec<Reuse> {
    let (holder, run) = (flow.holder, flow.layout.run);
    // `list_free(list)` may free only the contents, unless the list came from its own constructor.
    let is_constructed = holder.roles.values().any(|role| {
        matches!(*role, Role::Acquire(call, _) if holder.call(call).is_some_and(|it| it.constructs()))
    });
    let destroys = |&point: &Point| {
        let call = holder.call(point);
        let is_itself = |it: &_| named(flow.layout.function, *it) == Some((holder.var, false));
        call.is_some_and(|call| {
            call.arguments
                .iter()
                .position(is_itself)
                .is_some_and(|it| call.destroys(it, is_constructed))
        })
    };
    let releases = holder.roles.iter().filter(|it| *it.1 == Role::Release).map(|it| *it.0);
    let mut releases: Vec<_> =
        releases.filter(|it| run.finishes(it.block) && destroys(it)).collect();
    releases.sort_unstable_by_key(|&it| run.cx.info.position(it));
    releases.into_iter().filter_map(|it| reuse_after(flow, it)).collect()
}

fn reuse_after(flow: &Flow, release: Point) -> Option<Reuse> {
    let (holder, function) = (flow.holder, flow.layout.function);
    let first = holder.call(release)?;
    let names = |point, is_it: &dyn Fn(Node) -> bool| {
        let mut found = false;
        function.walk_point(point, |node| found |= is_it(node));
        found
    };
    let is_read_through = |node| {
        let Node::Expr(expr) = node else { return false };
        matches!(function[expr].kind, ExprKind::Load(place) if matches!(function[function.root(place)].kind,
            PlaceKind::Deref(pointer) if named(function, pointer) == Some((holder.var, false))))
    };
    let is_address =
        |node| matches!(node, Node::Expr(it) if named(function, it) == Some((holder.var, true)));
    let (mut pending, mut seen, mut found) = (vec![release.next()], FxHashSet::default(), None);
    'ways: while let Some(start) = pending.pop() {
        for (next, role) in flow.roles_from(start).filter_map(|(at, role)| Some((at, role?))) {
            let is_release = role == Role::Release && holder.call(next)?.is_same_callee(&first);
            if is_release || names(next, &is_read_through) {
                found = found.or(Some(Reuse { release, next, is_release }));
                continue 'ways;
            } else if !matches!(role, Role::Use(_)) || names(next, &is_address) {
                return None;
            }
        }
        let mut edges = flow.edges(start.block).peekable();
        edges.peek()?;
        pending.extend(edges.filter(|it| seen.insert(it.1)).map(|it| it.1.start()));
    }
    found.filter(|it| it.next != release)
}
