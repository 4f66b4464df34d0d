//! Zero analysis (Aldrich): whether an integer is zero, refined on branches.
//!
//! ```text
//!        either
//!        /    \
//!     zero   non-zero
//!        \    /
//!        neither
//! ```
//!
//! Blind spots: it knows no signs, so a sum of non-zero values may be anything.

use std::fmt::{self, Display, Formatter};

use flowglass_dataflow::{Flat, Lattice};
use flowglass_ir::{BinaryOp, CompareOp, IntType};
use serde::{Deserialize, Serialize};

use super::{Arithmetic, Interval, Number};

/// Holds whether the value is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Zeroness(Flat<bool>);

impl Zeroness {
    pub const ZERO: Self = Self(Flat::Exactly(true));
    pub const NON_ZERO: Self = Self(Flat::Exactly(false));

    pub fn meet(self, other: Self) -> Self {
        match (self, other) {
            (Self::TOP, known) | (known, Self::TOP) => known,
            _ if self == other => self,
            _ => Self::BOTTOM,
        }
    }
}

impl Lattice for Zeroness {
    fn join(&mut self, other: &Self) -> bool {
        self.0.join(&other.0)
    }
}

impl Number for Zeroness {
    const BOTTOM: Self = Self(Flat::Bottom);
    const TOP: Self = Self(Flat::Top);

    fn covering(interval: Interval) -> Self {
        match interval.single() {
            _ if interval.is_bottom() => Self::BOTTOM,
            Some(0) => Self::ZERO,
            _ if interval.contains(0) => Self::TOP,
            _ => Self::NON_ZERO,
        }
    }

    fn hull(&self) -> Interval {
        match *self {
            Self::BOTTOM => Interval::BOTTOM,
            Self::ZERO => Interval::new(0, 0),
            _ => Interval::TOP,
        }
    }

    fn apply(op: BinaryOp, left: &Self, right: &Self, arithmetic: Arithmetic) -> Self {
        use BinaryOp::*;
        match (op, *left, *right) {
            (Add | Sub | Or | Xor, Self::ZERO, other) => other,
            (Add | Sub | Or | Xor | Shl | Shr, other, Self::ZERO) => other,
            (Mul | And | Div | Rem | Shl | Shr, Self::ZERO, _) | (Mul | And, _, Self::ZERO) => {
                Self::ZERO
            }
            (Or, Self::NON_ZERO, _) | (Or, _, Self::NON_ZERO) => Self::NON_ZERO,
            (Mul, Self::NON_ZERO, Self::NON_ZERO) if arithmetic.excludes_overflow(op) => {
                Self::NON_ZERO
            }
            _ => Self::TOP,
        }
    }

    /// Only a type as wide as any is sure to keep a set bit.
    fn convert(&self, ty: IntType) -> Self {
        if *self == Self::NON_ZERO && ty.bits < 64 { Self::TOP } else { *self }
    }

    fn assume(&self, op: CompareOp, other: &Self) -> Self {
        match (op, *other) {
            (CompareOp::Eq, _) | (_, Self::BOTTOM) => self.meet(*other),
            // Unlike the general rule of the lecture: `x != y` says nothing when `y` is non-zero.
            (CompareOp::Ne | CompareOp::Lt | CompareOp::Gt, Self::ZERO) => {
                self.meet(Self::NON_ZERO)
            }
            _ => *self,
        }
    }
}

impl Display for Zeroness {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::ZERO => f.write_str("zero"),
            Self::NON_ZERO => f.write_str("non-zero"),
            _ => self.hull().fmt(f),
        }
    }
}
