//! Available and very busy expressions (Reichenbach): must-analyses over sets of expressions, one
//! forward and one backward. A write to anything that an expression may read removes it.
//!
//! Blind spots: expressions match only if they are written alike, so `a + b` is not `b + a`, and
//! none holds a call.

use flowglass_dataflow::{Analysis, Direction, MustSet};
use flowglass_ir::{BlockId, ExprId, ExprKind, Function, Node, PlaceKind, Point, Storage};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::slots::{SlotRange, Slots, overlaps};
use crate::memory::Flow;

/// The distinct computations of a function.
pub struct Expressions {
    classes: Vec<Class>,
    /// Outermost last.
    at: FxHashMap<Point, Vec<(ExprId, usize)>>,
    killed: FxHashMap<Point, Vec<usize>>,
}

struct Class {
    example: ExprId,
    reads: Vec<SlotRange>,
}

impl Expressions {
    /// Follows only the expressions that are `wanted`.
    pub fn new(flow: &Flow, slots: &Slots, wanted: impl Fn(ExprId) -> bool) -> Self {
        let function = flow.function();
        let mut classes: IndexMap<_, Class, FxBuildHasher> = IndexMap::default();
        let mut at: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for point in function.points() {
            let effects = flow.effects(point);
            function.walk_point(point, |node| {
                let Node::Expr(expr) = node else { return };
                let Some(places) = wanted(expr).then(|| operands(function, expr)).flatten() else {
                    return;
                };
                let vars: Vec<_> = places.iter().map(|&place| function.root_var(place)).collect();
                let entry =
                    classes.entry((function.show_expr(expr), function[expr].ty.clone(), vars));
                at.entry(point).or_default().push((expr, entry.index()));
                let class = entry.or_insert(Class { example: expr, reads: Vec::new() });
                for read in effects
                    .reads
                    .iter()
                    .filter(|read| read.place.is_some_and(|it| places.contains(&it)))
                {
                    slots.with_aliases(read.region, &effects.escaped, &mut class.reads);
                }
                class.reads.sort_unstable_by_key(|range| (range.start, range.end));
                class.reads.dedup();
            });
        }
        let classes: Vec<_> = classes.into_values().collect();
        let killed = function.points().map(|point| {
            let written = slots.access(point).may_write;
            let writes_unknown =
                flow.effects(point).writes.iter().any(|write| write.region.is_none());
            let is_hit = |class: &Class| {
                class.reads.iter().any(|read| overlaps(written, read))
                    || writes_unknown && goes_through_pointer(function, class.example)
            };
            (point, (0..classes.len()).filter(|&index| is_hit(&classes[index])).collect())
        });
        Self { killed: killed.collect(), classes, at }
    }

    pub fn count(&self) -> usize {
        self.classes.len()
    }

    /// One of the places where expression number `class` is written.
    pub fn example(&self, class: usize) -> ExprId {
        self.classes[class].example
    }

    /// What a point computes, each with its number.
    pub fn at(&self, point: Point) -> &[(ExprId, usize)] {
        self.at.get(&point).map_or(&[], Vec::as_slice)
    }

    fn compute(&self, set: &mut MustSet, point: Point) {
        set.0.extend(self.at(point).iter().map(|&(_, class)| class));
    }

    fn kill(&self, set: &mut MustSet, point: Point) {
        self.killed.get(&point).into_iter().flatten().for_each(|&class| set.0.remove(class));
    }
}

/// The places that a computation loads. Absent if it is too plain to follow, or not repeatable.
fn operands(function: &Function, expr: ExprId) -> Option<Vec<flowglass_ir::PlaceId>> {
    if !matches!(function[expr].kind, ExprKind::Binary(..) | ExprKind::Compare(..)) {
        return None;
    }
    let (mut places, mut repeatable) = (Vec::new(), !function[expr].anchor.is_none());
    function.walk(Node::Expr(expr), &mut |node| match node {
        Node::Expr(expr) => match function[expr].kind {
            ExprKind::Load(place) | ExprKind::AddressOf(place) => places.push(place),
            ExprKind::Unknown(_) | ExprKind::Between(..) => repeatable = false,
            _ => {}
        },
        Node::Place(place) => {
            let is_temporary = function
                .root_var(place)
                .is_some_and(|var| function[var].storage == Storage::Temporary);
            repeatable &= !function[place].volatile && !is_temporary;
        }
    });
    (repeatable && !places.is_empty()).then_some(places)
}

fn goes_through_pointer(function: &Function, expr: ExprId) -> bool {
    let mut found = false;
    function.walk(Node::Expr(expr), &mut |node| {
        found |= matches!(node, Node::Place(place) if matches!(function[place].kind, PlaceKind::Deref(_)));
    });
    found
}

/// Computed on every path to here, with its operands unchanged since.
pub struct Available<'a>(pub &'a Expressions);

impl Analysis for Available<'_> {
    type State = MustSet;

    const DIRECTION: Direction = Direction::Forward;

    fn seed(&self, block: BlockId) -> Option<MustSet> {
        (block == BlockId::ENTRY).then(|| MustSet::empty(self.0.count()))
    }

    fn transfer(&self, state: &mut MustSet, point: Point) {
        self.0.compute(state, point);
        self.0.kill(state, point);
    }
}

/// Computed on every path from here, before its operands change.
pub struct VeryBusy<'a> {
    pub flow: &'a Flow,
    pub expressions: &'a Expressions,
}

impl Analysis for VeryBusy<'_> {
    type State = MustSet;

    const DIRECTION: Direction = Direction::Backward;

    fn seed(&self, block: BlockId) -> Option<MustSet> {
        let count = self.expressions.count();
        let is_exit = self.flow.scope().cfg.successors(block).is_empty();
        Some(if is_exit { MustSet::empty(count) } else { MustSet::full(count) })
    }

    fn transfer(&self, state: &mut MustSet, point: Point) {
        self.expressions.kill(state, point);
        self.expressions.compute(state, point);
    }
}
