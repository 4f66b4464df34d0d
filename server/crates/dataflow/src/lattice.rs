//! Join-semilattices that several analyses share.

use fixedbitset::FixedBitSet;
use serde::{Deserialize, Serialize};

pub trait Lattice: Clone {
    /// Raises `self` to the least upper bound of both, and says whether it grew.
    fn join(&mut self, other: &Self) -> bool;
}

/// ```text
///      Top
///    /  |  \
///   a   b   c  …
///    \  |  /
///     Bottom
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Flat<T> {
    Bottom,
    Exactly(T),
    Top,
}

impl<T: Clone + Eq> Lattice for Flat<T> {
    fn join(&mut self, other: &Self) -> bool {
        *self = match (&*self, other) {
            (Flat::Top, _) | (_, Flat::Bottom) => return false,
            (Flat::Exactly(a), Flat::Exactly(b)) if a == b => return false,
            (Flat::Bottom, _) => other.clone(),
            _ => Flat::Top,
        };
        true
    }
}

/// What holds on some path. Joins by union, from the empty set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MaySet(pub FixedBitSet);

impl MaySet {
    pub fn empty(universe: usize) -> Self {
        Self(FixedBitSet::with_capacity(universe))
    }
}

impl Lattice for MaySet {
    fn join(&mut self, other: &Self) -> bool {
        let grows = !other.0.is_subset(&self.0);
        if grows {
            self.0.union_with(&other.0);
        }
        grows
    }
}

/// What holds on every path. Joins by intersection, from the full set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MustSet(pub FixedBitSet);

impl MustSet {
    pub fn empty(universe: usize) -> Self {
        Self(FixedBitSet::with_capacity(universe))
    }

    pub fn full(universe: usize) -> Self {
        let mut set = Self::empty(universe);
        set.0.insert_range(..);
        set
    }
}

impl Lattice for MustSet {
    fn join(&mut self, other: &Self) -> bool {
        let grows = !self.0.is_subset(&other.0);
        if grows {
            self.0.intersect_with(&other.0);
        }
        grows
    }
}

/// Adds a bottom: not reached.
impl<T: Lattice> Lattice for Option<T> {
    fn join(&mut self, other: &Self) -> bool {
        match (self.as_mut(), other) {
            (_, None) => false,
            (Some(ours), Some(theirs)) => ours.join(theirs),
            (None, Some(_)) => {
                self.clone_from(other);
                true
            }
        }
    }
}

impl<A: Lattice, B: Lattice> Lattice for (A, B) {
    fn join(&mut self, other: &Self) -> bool {
        self.0.join(&other.0) | self.1.join(&other.1)
    }
}
