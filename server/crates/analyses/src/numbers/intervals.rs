//! Intervals (Cousot and Cousot 1977), ordered by inclusion, with widening to thresholds.
//!
//! Blind spots: no holes, and no relations, so `i < n` bounds `i` only as far as `n` is bounded.

use std::fmt::{self, Display, Formatter};

use flowglass_dataflow::Lattice;
use flowglass_ir::{BinaryOp, CompareOp, IntType};
use serde::{Deserialize, Serialize};

use super::{Arithmetic, Number, Widening};

/// After this many rounds a bound goes straight to infinity.
const ROUNDS_WITH_THRESHOLDS: u32 = 6;

/// Closed at both ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub fn new(low: i128, high: i128) -> Self {
        if low <= high { Self { low, high } } else { Self::BOTTOM }
    }

    pub fn of(ty: IntType) -> Self {
        ty.bounds().map_or(Self::TOP, |(low, high)| Self { low, high })
    }

    pub fn single(self) -> Option<i128> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, value: i128) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn meet(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    /// For an operation that is monotone in each operand.
    fn corners(self, other: Self, op: impl Fn(i128, i128) -> Option<i128>) -> Option<Self> {
        let mut result = Self::BOTTOM;
        for left in [self.low, self.high] {
            for right in [other.low, other.high] {
                result.join(&Self::exactly(op(left, right)?));
            }
        }
        Some(result)
    }

    fn divide(self, divisor: Self) -> Option<Self> {
        let mut result = Self::BOTTOM;
        for sign in [Self::new(i128::MIN, -1), Self::new(1, i128::MAX)] {
            let part = divisor.meet(sign);
            if !part.is_bottom() {
                result.join(&self.corners(part, i128::checked_div)?);
            }
        }
        Some(result)
    }

    fn remainder(self, divisor: Self) -> Self {
        let largest = divisor.low.abs().max(divisor.high.abs()) - 1;
        Self::new(self.low.min(0).max(-largest), self.high.max(0).min(largest))
    }

    fn bitwise(self, op: BinaryOp, other: Self) -> Option<Self> {
        let all_ones = || (self.high.max(other.high) as u128 + 1).next_power_of_two() as i128 - 1;
        Some(match (op, self.low >= 0, other.low >= 0) {
            (BinaryOp::And, true, true) => Self::new(0, self.high.min(other.high)),
            (BinaryOp::And, true, false) => Self::new(0, self.high),
            (BinaryOp::And, false, true) => Self::new(0, other.high),
            (BinaryOp::Or, true, true) => Self::new(self.low.max(other.low), all_ones()),
            (BinaryOp::Xor, true, true) => Self::new(0, all_ones()),
            _ => return None,
        })
    }
}

impl Lattice for Interval {
    fn join(&mut self, other: &Self) -> bool {
        let joined = Self { low: self.low.min(other.low), high: self.high.max(other.high) };
        std::mem::replace(self, joined) != joined
    }
}

impl Number for Interval {
    const BOTTOM: Self = Self { low: i128::MAX, high: i128::MIN };
    const TOP: Self = Self { low: i128::MIN, high: i128::MAX };

    fn covering(interval: Interval) -> Self {
        interval
    }

    fn hull(&self) -> Interval {
        *self
    }

    fn apply(op: BinaryOp, left: &Self, right: &Self, arithmetic: Arithmetic) -> Self {
        let ty = arithmetic.ty;
        let all = Self::of(ty);
        let is_shift = matches!(op, BinaryOp::Shl | BinaryOp::Shr);
        let allowed = if is_shift { Self::new(0, i128::from(ty.bits) - 1) } else { all };
        let (left, right) = (left.meet(all), right.meet(allowed));
        if left.is_bottom() || right.is_bottom() {
            return all;
        }
        if let (Some(left), Some(right)) = (left.single(), right.single()) {
            return arithmetic.apply(op, left, right).map_or(all, Self::exactly);
        }
        let exact = match op {
            BinaryOp::Add => left.corners(right, i128::checked_add),
            BinaryOp::Sub => left.corners(right, i128::checked_sub),
            BinaryOp::Mul => left.corners(right, i128::checked_mul),
            BinaryOp::Div => left.divide(right),
            BinaryOp::Rem => Some(left.remainder(right)),
            BinaryOp::Shl => left.corners(right, |value, count| value.checked_mul(1 << count)),
            BinaryOp::Shr => left.corners(right, |value, count| Some(value >> count)),
            BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => left.bitwise(op, right),
        };
        let fit = |exact: Self| match arithmetic.excludes_overflow(op) {
            true => exact.meet(all),
            false => exact.convert(ty),
        };
        exact.map(fit).filter(|result| !result.is_bottom()).unwrap_or(all)
    }

    fn convert(&self, ty: IntType) -> Self {
        if self.is_bottom() {
            return *self;
        }
        match (ty.wrap(self.low), ty.wrap(self.high), self.high.checked_sub(self.low)) {
            (Some(low), Some(high), Some(width)) if high - low == width => Self { low, high },
            _ => Self::of(ty),
        }
    }

    fn assume(&self, op: CompareOp, other: &Self) -> Self {
        if other.is_bottom() || self.is_bottom() {
            return Self::BOTTOM;
        }
        let Self { low, high } = *other;
        self.meet(match op {
            CompareOp::Eq => *other,
            CompareOp::Lt => Self::new(i128::MIN, high.saturating_sub(1)),
            CompareOp::Le => Self::new(i128::MIN, high),
            CompareOp::Gt => Self::new(low.saturating_add(1), i128::MAX),
            CompareOp::Ge => Self::new(low, i128::MAX),
            CompareOp::Ne if low == high && low == self.low => Self::new(low + 1, i128::MAX),
            CompareOp::Ne if low == high && low == self.high => Self::new(i128::MIN, low - 1),
            CompareOp::Ne => Self::TOP,
        })
    }

    fn within(self, ty: IntType) -> Self {
        self.meet(Self::of(ty))
    }

    fn widen(&mut self, next: &Self, widening: &Widening<'_>) -> bool {
        let before = *self;
        let grew = self.join(next);
        if grew && widening.round > 0 && !before.is_bottom() {
            let in_use = widening.round < ROUNDS_WITH_THRESHOLDS;
            let stops = || widening.thresholds.iter().copied().filter(|_| in_use);
            if self.low < before.low {
                self.low = stops().filter(|&stop| stop <= self.low).max().unwrap_or(i128::MIN);
            }
            if self.high > before.high {
                self.high = stops().filter(|&stop| stop >= self.high).min().unwrap_or(i128::MAX);
            }
        }
        grew
    }
}

impl Display for Interval {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.low, self.high) {
            _ if self.is_bottom() => f.write_str("⊥"),
            (i128::MIN, i128::MAX) => f.write_str("⊤"),
            (i128::MIN, high) => write!(f, "..={high}"),
            (low, i128::MAX) => write!(f, "{low}.."),
            (low, high) if low == high => write!(f, "{low}"),
            (low, high) => write!(f, "{low}..={high}"),
        }
    }
}
