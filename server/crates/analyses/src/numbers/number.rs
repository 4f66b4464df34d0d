//! What every abstraction of an integer offers, so that one memory analysis can run on any of them.

use std::fmt::{Debug, Display};
use std::hash::Hash;

use flowglass_dataflow::Lattice;
use flowglass_ir::{BinaryOp, CompareOp, IntType};

use super::{Interval, Numbers};

/// A set of integers. Bottom is the empty set.
pub trait Number: Lattice + Eq + Hash + Debug + Display + Send + Sync + 'static {
    const BOTTOM: Self;
    const TOP: Self;

    /// The least element that holds the whole interval.
    fn covering(interval: Interval) -> Self;

    /// The least interval that holds the whole element.
    fn hull(&self) -> Interval;

    /// Neither operand is bottom.
    fn apply(op: BinaryOp, left: &Self, right: &Self, arithmetic: Arithmetic) -> Self;

    /// After conversion to `ty`, which wraps.
    fn convert(&self, ty: IntType) -> Self;

    /// Those of these values that stand in relation `op` to some value of `other`.
    fn assume(&self, op: CompareOp, other: &Self) -> Self;

    /// Drops the values that `ty` cannot hold, which widening may have added.
    fn within(self, _ty: IntType) -> Self {
        self
    }

    /// A join that cannot grow for ever.
    fn widen(&mut self, next: &Self, _widening: &Widening<'_>) -> bool {
        self.join(next)
    }

    /// Reads a value out of a summary.
    fn from_product(numbers: &Numbers) -> Self {
        Self::covering(numbers.hull())
    }

    fn exactly(value: i128) -> Self {
        Self::covering(Interval::new(value, value))
    }

    fn constant(&self) -> Option<i128> {
        self.hull().single()
    }

    fn is_bottom(&self) -> bool {
        *self == Self::BOTTOM
    }

    fn may_be(&self, op: CompareOp, other: &Self) -> bool {
        !self.assume(op, other).is_bottom() && !other.assume(op.swapped(), self).is_bottom()
    }
}

/// The type of an operation, of at most 64 bits, and what its overflow does.
#[derive(Clone, Copy, Debug)]
pub struct Arithmetic {
    pub ty: IntType,
    pub overflow_wraps: bool,
}

impl Arithmetic {
    /// Whether a result outside the type is undefined, so that no run we describe has one.
    pub fn excludes_overflow(self, op: BinaryOp) -> bool {
        self.ty.signed && !self.overflow_wraps && op != BinaryOp::Shl
    }

    /// Absent where the result is undefined.
    pub fn apply(self, op: BinaryOp, left: i128, right: i128) -> Option<i128> {
        let result = op.apply(left, right, self.ty)?;
        let exact = match op {
            BinaryOp::Add => left.checked_add(right),
            BinaryOp::Sub => left.checked_sub(right),
            BinaryOp::Mul => left.checked_mul(right),
            BinaryOp::Div => left.checked_div(right),
            _ => Some(result),
        };
        (exact == Some(result) || !self.excludes_overflow(op)).then_some(result)
    }
}

/// What widening knows about a loop head.
#[derive(Clone, Copy, Debug, Default)]
pub struct Widening<'a> {
    /// How often the head has grown before.
    pub round: u32,
    /// Bounds that the value is compared with, where it is likely to stop.
    pub thresholds: &'a [i128],
}
