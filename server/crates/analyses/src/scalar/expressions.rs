//! Available and very busy expressions (Reichenbach): must-analyses over sets of expressions, one
//! forward and one backward. A write to anything that an expression may read removes it.
//!
//! Blind spots: expressions match only if they are written alike, so `a + b` is not `b + a`, and
//! none holds a call.

use flowglass_dataflow::{Analysis, Direction, MustSet};
use flowglass_ir::{
    BlockId, ExprId, ExprKind, Function, Node, PlaceKind, Point, StatementKind, Storage, VarId,
};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::slots::{SlotRange, Slots, overlaps};
use crate::memory::Flow;

/// The distinct computations of a function, and the variables that keep their results.
pub struct Expressions {
    classes: Vec<Class>,
    /// Outermost last.
    at: FxHashMap<Point, Vec<(ExprId, usize)>>,
    /// The class that an assignment makes hold.
    stored: FxHashMap<Point, usize>,
    killed: FxHashMap<Point, Vec<usize>>,
}

struct Class {
    example: ExprId,
    /// Makes it the stronger claim that this variable still holds the value of that class.
    holder: Option<(VarId, usize)>,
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
                let class =
                    entry.or_insert(Class { example: expr, holder: None, reads: Vec::new() });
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
        let (stored, killed) = Default::default();
        let mut expressions = Self { classes: classes.into_values().collect(), at, stored, killed };
        function.points().for_each(|point| expressions.note_holder(flow, slots, point));
        for point in function.points() {
            let hit = (0..expressions.count())
                .filter(|&class| expressions.is_hit(flow, slots, point, class));
            let hit = hit.collect();
            expressions.killed.insert(point, hit);
        }
        expressions
    }

    fn note_holder(&mut self, flow: &Flow, slots: &Slots, point: Point) {
        let function = flow.function();
        if let Some(&StatementKind::Assign { target, value, .. }) =
            function.statement(point).map(|it| &it.kind)
            && let PlaceKind::Var(var) = function[target].kind
            && let Some(&(_, class)) = self.at(point).iter().find(|it| it.0 == value)
            && !(function[var].name.is_empty()
                || function[target].volatile
                || self.is_hit(flow, slots, point, class))
        {
            let holder = Some((var, class));
            let known = self.classes.iter().position(|it| it.holder == holder);
            self.stored.insert(point, known.unwrap_or(self.classes.len()));
            if known.is_none() {
                let mut reads = self.classes[class].reads.clone();
                reads.push(slots.of_object(flow.scope().object(var)));
                self.classes.push(Class { example: value, holder, reads });
            }
        }
    }

    fn is_hit(&self, flow: &Flow, slots: &Slots, point: Point, class: usize) -> bool {
        let Class { example, reads, .. } = &self.classes[class];
        let writes_unknown =
            || flow.effects(point).writes.iter().any(|write| write.region.is_none());
        reads.iter().any(|read| overlaps(slots.access(point).may_write, read))
            || writes_unknown() && goes_through_pointer(flow.function(), *example)
    }

    pub fn count(&self) -> usize {
        self.classes.len()
    }

    /// One of the places where expression number `class` is written.
    pub fn example(&self, class: usize) -> ExprId {
        self.classes[class].example
    }

    /// If the class says that a variable holds an expression: the variable, and the expression's
    /// own class. Such a class can be available, but never busy.
    pub fn holder(&self, class: usize) -> Option<(VarId, usize)> {
        self.classes[class].holder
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
        state.0.extend(self.0.stored.get(&point).copied());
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
        let mut state = MustSet::empty(count);
        state.0.extend(
            (0..count).filter(|&class| !is_exit && self.expressions.holder(class).is_none()),
        );
        Some(state)
    }

    fn transfer(&self, state: &mut MustSet, point: Point) {
        self.expressions.kill(state, point);
        self.expressions.compute(state, point);
    }
}
