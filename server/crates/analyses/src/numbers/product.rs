//! The reduced product (Cousot and Cousot 1979) of intervals, reaching values and zero analysis,
//! which is what the editor shows. Each part sharpens the others; a constant is a set of one.
//!
//! Blind spots: those that all three share, above all relations between two cells.

use std::fmt::{self, Display, Formatter};

use flowglass_dataflow::Lattice;
use flowglass_ir::{BinaryOp, CompareOp, IntType};
use serde::{Deserialize, Serialize};

use super::{Arithmetic, Interval, Number, ValueSet, Widening, Zeroness};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Numbers {
    interval: Interval,
    values: ValueSet,
    zeroness: Zeroness,
}

impl Numbers {
    /// Every value that it may have, if they are few.
    pub fn members(&self) -> Option<&[i128]> {
        self.values.members()
    }

    pub fn excludes_zero(&self) -> bool {
        self.zeroness == Zeroness::NON_ZERO
    }

    fn reduced(interval: Interval, mut values: ValueSet, zeroness: Zeroness) -> Self {
        let non_zero = zeroness == Zeroness::NON_ZERO;
        let mut interval = interval.meet(zeroness.hull());
        if non_zero {
            interval = interval.assume(CompareOp::Ne, &Interval::exactly(0));
        }
        values.retain(|value| interval.contains(value) && !(non_zero && value == 0));
        match values.members() {
            Some(members) if members.len() > 1 => {
                let zeroness =
                    if members.contains(&0) { Zeroness::TOP } else { Zeroness::NON_ZERO };
                Self { interval: values.hull(), values, zeroness }
            }
            Some(_) => Self::covering(values.hull()),
            None => {
                let covering = Self::covering(interval);
                Self { zeroness: covering.zeroness.meet(zeroness), ..covering }
            }
        }
    }
}

impl Lattice for Numbers {
    fn join(&mut self, other: &Self) -> bool {
        self.interval.join(&other.interval)
            | self.values.join(&other.values)
            | self.zeroness.join(&other.zeroness)
    }
}

impl Number for Numbers {
    const BOTTOM: Self =
        Self { interval: Interval::BOTTOM, values: ValueSet::BOTTOM, zeroness: Zeroness::BOTTOM };
    const TOP: Self =
        Self { interval: Interval::TOP, values: ValueSet::TOP, zeroness: Zeroness::TOP };

    fn covering(interval: Interval) -> Self {
        let (values, zeroness) = (ValueSet::covering(interval), Zeroness::covering(interval));
        Self { interval, values, zeroness }
    }

    fn hull(&self) -> Interval {
        self.interval
    }

    fn apply(op: BinaryOp, left: &Self, right: &Self, arithmetic: Arithmetic) -> Self {
        let result = Self::reduced(
            Interval::apply(op, &left.interval, &right.interval, arithmetic),
            ValueSet::apply(op, &left.values, &right.values, arithmetic),
            Zeroness::apply(op, &left.zeroness, &right.zeroness, arithmetic),
        );
        // The parts disagree only on undefined operations, which must not end the path.
        if result.is_bottom() { Self::covering(Interval::of(arithmetic.ty)) } else { result }
    }

    fn convert(&self, ty: IntType) -> Self {
        if self.interval.within(ty) == self.interval {
            return self.clone();
        }
        let keeps_every_bit =
            self.interval.low.unsigned_abs().max(self.interval.high.unsigned_abs())
                < 1 << ty.bits.min(64);
        let zeroness = if keeps_every_bit { self.zeroness } else { self.zeroness.convert(ty) };
        Self::reduced(self.interval.convert(ty), self.values.convert(ty), zeroness)
    }

    fn assume(&self, op: CompareOp, other: &Self) -> Self {
        Self::reduced(
            self.interval.assume(op, &other.interval),
            self.values.assume(op, &other.values),
            self.zeroness.assume(op, &other.zeroness),
        )
    }

    fn within(self, ty: IntType) -> Self {
        match self.interval.within(ty) {
            interval if interval == self.interval => self,
            interval => Self::reduced(interval, self.values, self.zeroness),
        }
    }

    fn widen(&mut self, next: &Self, widening: &Widening<'_>) -> bool {
        let grew = self.values.widen(&next.values, widening) | self.zeroness.join(&next.zeroness);
        match self.values.members() {
            Some(_) => self.interval.join(&next.interval) | grew,
            None => self.interval.widen(&next.interval, widening) | grew,
        }
    }

    fn from_product(numbers: &Numbers) -> Self {
        numbers.clone()
    }

    fn is_bottom(&self) -> bool {
        self.interval.is_bottom()
    }
}

impl Display for Numbers {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.members() {
            Some(_) => self.values.fmt(f),
            None if self.excludes_zero() && self.interval.contains(0) => {
                write!(f, "{}, non-zero", self.interval)
            }
            None => self.interval.fmt(f),
        }
    }
}
