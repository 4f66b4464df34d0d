//! Constant propagation (Kildall 1973; Khedker, part 3), on the flat lattice of integers.
//!
//! Blind spots: it is not distributive, so `a + b` is unknown after a merge of (1, 2) and (2, 1).

use std::fmt::{self, Display, Formatter};

use flowglass_dataflow::{Flat, Lattice};
use flowglass_ir::{BinaryOp, CompareOp, IntType};

use super::{Arithmetic, Interval, Number};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constant(Flat<i128>);

impl Constant {
    fn or_top(value: Option<i128>) -> Self {
        Self(value.map_or(Flat::Top, Flat::Exactly))
    }
}

impl Lattice for Constant {
    fn join(&mut self, other: &Self) -> bool {
        self.0.join(&other.0)
    }
}

impl Number for Constant {
    const BOTTOM: Self = Self(Flat::Bottom);
    const TOP: Self = Self(Flat::Top);

    fn covering(interval: Interval) -> Self {
        if interval.is_bottom() { Self::BOTTOM } else { Self::or_top(interval.single()) }
    }

    fn hull(&self) -> Interval {
        match self.0 {
            Flat::Bottom => Interval::BOTTOM,
            Flat::Exactly(value) => Interval::new(value, value),
            Flat::Top => Interval::TOP,
        }
    }

    fn apply(op: BinaryOp, left: &Self, right: &Self, arithmetic: Arithmetic) -> Self {
        Self::or_top(match (op, left.constant(), right.constant()) {
            (_, Some(left), Some(right)) => arithmetic.apply(op, left, right),
            (BinaryOp::Mul | BinaryOp::And, Some(0), _) => Some(0),
            (BinaryOp::Mul | BinaryOp::And, _, Some(0)) => Some(0),
            _ => None,
        })
    }

    fn convert(&self, ty: IntType) -> Self {
        self.constant().map_or(*self, |value| Self::or_top(ty.wrap(value)))
    }

    fn assume(&self, op: CompareOp, other: &Self) -> Self {
        Self::covering(self.hull().assume(op, &other.hull()))
    }
}

impl Display for Constant {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.hull().fmt(f)
    }
}
