//! Reaching values (Reichenbach): the integers that a cell may hold, as a set ordered by inclusion.
//!
//! Blind spots: a set of more than [`ValueSet::CAPACITY`] is any value, and so is a loop counter.

use std::fmt::{self, Display, Formatter};

use flowglass_dataflow::Lattice;
use flowglass_ir::{BinaryOp, CompareOp, IntType};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Arithmetic, Interval, Number, Widening};

/// Sorted, or absent for any value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ValueSet(Option<SmallVec<[i128; 1]>>);

impl ValueSet {
    pub const CAPACITY: usize = 8;

    pub fn members(&self) -> Option<&[i128]> {
        self.0.as_deref()
    }

    pub fn retain(&mut self, mut keep: impl FnMut(i128) -> bool) {
        if let Some(members) = &mut self.0 {
            members.retain(|member| keep(*member));
        }
    }

    /// Any value if one of `values` is absent.
    fn collect(values: impl Iterator<Item = Option<i128>>) -> Self {
        let members = values.collect::<Option<SmallVec<[i128; 1]>>>().map(|mut members| {
            members.sort_unstable();
            members.dedup();
            members
        });
        Self(members.filter(|members| members.len() <= Self::CAPACITY))
    }
}

impl Lattice for ValueSet {
    fn join(&mut self, other: &Self) -> bool {
        *self = match (self.members(), other.members()) {
            (None, _) => return false,
            (Some(ours), Some(theirs)) if theirs.iter().all(|v| ours.contains(v)) => return false,
            (Some(ours), Some(theirs)) => {
                Self::collect(ours.iter().chain(theirs).map(|&v| Some(v)))
            }
            (Some(_), None) => Self::TOP,
        };
        true
    }
}

impl Number for ValueSet {
    const BOTTOM: Self = Self(Some(SmallVec::new_const()));
    const TOP: Self = Self(None);

    fn covering(interval: Interval) -> Self {
        match interval.single() {
            Some(value) => Self(Some(SmallVec::from_buf([value]))),
            None if interval.is_bottom() => Self::BOTTOM,
            None => Self::TOP,
        }
    }

    fn hull(&self) -> Interval {
        match self.members() {
            None => Interval::TOP,
            Some([]) => Interval::BOTTOM,
            Some(members) => Interval::new(members[0], members[members.len() - 1]),
        }
    }

    fn apply(op: BinaryOp, left: &Self, right: &Self, arithmetic: Arithmetic) -> Self {
        let (Some(left), Some(right)) = (left.members(), right.members()) else { return Self::TOP };
        let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| (a, b)));
        Self::collect(pairs.map(|(a, b)| arithmetic.apply(op, a, b)))
    }

    fn convert(&self, ty: IntType) -> Self {
        self.members().map_or(Self::TOP, |all| Self::collect(all.iter().map(|&v| ty.wrap(v))))
    }

    fn assume(&self, op: CompareOp, other: &Self) -> Self {
        let mut kept = self.clone();
        match other.members() {
            Some(theirs) if self.0.is_none() && (op == CompareOp::Eq || theirs.is_empty()) => {
                kept = other.clone();
            }
            Some(theirs) => kept.retain(|ours| theirs.iter().any(|&value| op.holds(ours, value))),
            None => {}
        }
        kept
    }

    /// The lattice is finite, but climbing it one value a round would be slow.
    fn widen(&mut self, next: &Self, widening: &Widening<'_>) -> bool {
        let grew = self.join(next);
        let keeps_growing = match self.members() {
            Some(&[a, b, c]) => widening.round > 0 && b - a == c - b,
            Some(members) => members.len() > 3 && widening.round > 2,
            None => false,
        };
        if grew && keeps_growing {
            *self = Self::TOP;
        }
        grew
    }
}

impl Display for ValueSet {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.members() {
            Some(members) if members.len() > 1 => {
                let members: Vec<_> = members.iter().map(i128::to_string).collect();
                write!(f, "one of {}", members.join(", "))
            }
            _ => self.hull().fmt(f),
        }
    }
}
