//! Where in an object a pointer may point: a strided interval of bit offsets.

use serde::{Deserialize, Serialize};

use crate::numbers::Interval;

/// `low`, `low + stride`, … `high`. The stride is 0 exactly when there is one offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Offsets {
    pub low: i64,
    pub high: i64,
    pub stride: i64,
}

impl Offsets {
    /// No object is this large, so offsets beyond it are dropped.
    pub const LIMIT: i64 = 1 << 52;
    pub const ZERO: Self = Self { low: 0, high: 0, stride: 0 };
    pub const ANYWHERE: Self = Self { low: -Self::LIMIT, high: Self::LIMIT, stride: 1 };
    const ANY_BYTE: Self = Self { stride: 8, ..Self::ANYWHERE };

    pub fn at(offset: i64) -> Self {
        Self::new(offset.into(), offset.into(), 0)
    }

    fn new(low: i128, high: i128, stride: i128) -> Self {
        let limit = i128::from(Self::LIMIT);
        Self::between(low, high, stride, -limit, limit).unwrap_or(Self::ANY_BYTE)
    }

    /// The members of a strided interval that lie in `min..=max`.
    fn between(low: i128, high: i128, stride: i128, min: i128, max: i128) -> Option<Self> {
        let step = stride.max(1);
        let low = if low < min { min + (low - min).rem_euclid(step) } else { low };
        let high = if high > max { max - (max - high).rem_euclid(step) } else { high };
        let stride = if low == high { 0 } else { stride as i64 };
        (low <= high).then_some(Self { low: low as i64, high: high as i64, stride })
    }

    /// Each of `indices` times `stride`.
    pub fn scaled(indices: Interval, stride: i64) -> Self {
        // Address arithmetic wraps, so a huge unsigned index may be a negative one.
        let limit = i128::from(Self::LIMIT);
        let (low, high) = match indices.low <= indices.high && indices.high <= i64::MAX.into() {
            true => (indices.low.max(-limit).min(indices.high), indices.high),
            false => (-limit, limit),
        };
        let ends = [low, high].map(|index| index.saturating_mul(stride.into()));
        Self::new(ends[0].min(ends[1]), ends[0].max(ends[1]), stride.unsigned_abs().into())
    }

    pub fn single(self) -> Option<i64> {
        (self.stride == 0).then_some(self.low)
    }

    pub fn count(self) -> i64 {
        (self.high - self.low) / self.stride.max(1) + 1
    }

    pub fn iter(self) -> impl Iterator<Item = i64> {
        (self.low..=self.high).step_by(self.stride.max(1) as usize)
    }

    pub fn plus(self, other: Self) -> Self {
        match (self.single(), other.single()) {
            (Some(a), Some(b)) if (a + b).abs() <= Self::LIMIT => {
                Self { low: a + b, high: a + b, stride: 0 }
            }
            _ => {
                let stride = gcd(self.stride, other.stride);
                Self::new(
                    (self.low + other.low).into(),
                    (self.high + other.high).into(),
                    stride.into(),
                )
            }
        }
    }

    pub fn hull(self, other: Self) -> Self {
        let stride = gcd(gcd(self.stride, other.stride), (self.low - other.low).abs());
        Self { low: self.low.min(other.low), high: self.high.max(other.high), stride }
    }

    pub fn includes(self, other: Self) -> bool {
        self.hull(other) == self
    }

    /// Those in `min..=max`.
    pub fn clamp(self, min: i64, max: i64) -> Option<Self> {
        if min <= self.low && self.high <= max {
            return Some(self);
        }
        Self::between(self.low.into(), self.high.into(), self.stride.into(), min.into(), max.into())
    }

    /// Carries on to `min` or `max`, wherever it reaches past `before`.
    pub fn extend(self, before: Self, min: i64, max: i64) -> Self {
        let step = self.stride.max(1);
        let room = |distance: i64| distance.max(0) / step * step;
        let low = if self.low < before.low { self.low - room(self.low - min) } else { self.low };
        let high =
            if self.high > before.high { self.high + room(max - self.high) } else { self.high };
        Self { low, high, ..self }
    }
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
