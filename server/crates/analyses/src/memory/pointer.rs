//! Points-to sets, ordered by inclusion.

use flowglass_dataflow::Lattice;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Object, Offsets};

/// More places than this in one object merge into a strided interval.
const PLACES_PER_OBJECT: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Target {
    pub object: Object,
    pub offsets: Offsets,
    /// The start and end of the array that it points into, which arithmetic may not leave.
    pub extent: (i64, i64),
}

impl Target {
    pub(super) const UNBOUNDED: (i64, i64) = (-Offsets::LIMIT, Offsets::LIMIT);

    pub fn start_of(object: Object) -> Self {
        Self { object, offsets: Offsets::ZERO, extent: Self::UNBOUNDED }
    }

    /// Whether it is one address.
    pub fn is_single(&self) -> bool {
        self.object.is_single() && self.offsets.single().is_some()
    }

    fn hull(self, other: &Self) -> Self {
        let extent = (self.extent.0.min(other.extent.0), self.extent.1.max(other.extent.1));
        Self { offsets: self.offsets.hull(other.offsets), extent, ..self }
    }

    fn includes(&self, other: &Self) -> bool {
        self == other || self.object == other.object && self.hull(other) == *self
    }

    /// A constant step out of the array is taken at its word: that is how `container_of` works.
    fn moved(self, by: Offsets, stays_in_array: bool) -> Self {
        let offsets = self.offsets.plus(by);
        match offsets.clamp(self.extent.0, self.extent.1) {
            Some(inside) if stays_in_array || inside == offsets => Self { offsets: inside, ..self },
            _ => Self { offsets, extent: Self::UNBOUNDED, ..self },
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Pointer {
    /// Sorted, and none includes another.
    targets: SmallVec<[Target; 1]>,
    pub null: bool,
    /// It may point to anything that has escaped.
    pub unknown: bool,
    /// A symbolic or unknown pointee may itself be null.
    pub nullable: bool,
}

impl Pointer {
    pub const NONE: Self =
        Self { targets: SmallVec::new_const(), null: false, unknown: false, nullable: false };

    pub fn null() -> Self {
        Self { null: true, ..Self::NONE }
    }

    pub fn anything() -> Self {
        Self { unknown: true, nullable: true, ..Self::NONE }
    }

    pub fn to(object: Object) -> Self {
        Self::at(Target::start_of(object))
    }

    pub fn at(target: Target) -> Self {
        Self { targets: SmallVec::from_buf([target]), ..Self::NONE }
    }

    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    pub fn objects(&self) -> impl Iterator<Item = Object> + '_ {
        self.targets.iter().map(|target| target.object)
    }

    /// Whether it may point to memory.
    pub fn has_pointee(&self) -> bool {
        self.unknown || !self.targets.is_empty()
    }

    pub fn may_be_null(&self) -> bool {
        self.null || self.nullable
    }

    pub fn is_empty(&self) -> bool {
        !self.has_pointee() && !self.may_be_null()
    }

    /// The one address that it holds, unless it is null.
    pub fn single(&self) -> Option<&Target> {
        match &self.targets[..] {
            [target] if !self.unknown && target.is_single() => Some(target),
            _ => None,
        }
    }

    pub fn non_null(self) -> Self {
        Self { null: false, nullable: false, ..self }
    }

    /// After pointer arithmetic.
    pub fn moved(self, by: Offsets) -> Self {
        self.shifted(by, true)
    }

    /// The address of a part of the pointee.
    pub fn part(self, at: Offsets) -> Self {
        self.shifted(at, false)
    }

    fn shifted(mut self, by: Offsets, stays_in_array: bool) -> Self {
        if by == Offsets::ZERO {
            return self;
        }
        // Moving null is undefined, but code does it and moves back, so null is not ruled out.
        if self.null {
            self.unknown |= self.targets.is_empty();
            self.nullable = true;
            self.null = by.includes(Offsets::ZERO);
        }
        self.map(|target| Some(target.moved(by, stays_in_array)))
    }

    /// Replaces each target; one that is replaced by nothing becomes unknown.
    pub fn map(mut self, mut replace: impl FnMut(Target) -> Option<Target>) -> Self {
        for target in std::mem::take(&mut self.targets) {
            match replace(target) {
                Some(target) => _ = self.insert(target),
                None => self.unknown = true,
            }
        }
        self
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&Target) -> bool) {
        self.targets.retain(|target| keep(target));
    }

    fn insert(&mut self, mut target: Target) -> bool {
        let object = target.object;
        let start = self.targets.partition_point(|ours| ours.object < object);
        let count = self.targets[start..].iter().take_while(|ours| ours.object == object).count();
        let siblings = &self.targets[start..start + count];
        if siblings.iter().any(|ours| ours.includes(&target)) {
            return false;
        }
        let crowded = count >= PLACES_PER_OBJECT;
        for sibling in siblings {
            if crowded || sibling.offsets == target.offsets {
                target = target.hull(sibling);
            }
        }
        if count > 0 {
            self.targets.retain(|ours| !target.includes(ours));
        }
        let position = self.targets.partition_point(|ours| *ours < target);
        self.targets.insert(position, target);
        true
    }

    /// A pointer that moves on in a loop goes on to the end of its array.
    pub fn widen(&mut self, next: &Self) -> bool {
        let before = self.clone();
        if !self.join(next) {
            return false;
        }
        for moved in
            next.targets.iter().filter(|new| !before.targets.iter().any(|t| t.includes(new)))
        {
            let hull_in = |pointer: &Self| {
                let siblings = pointer.targets.iter().filter(|t| t.object == moved.object);
                siblings.copied().reduce(|a, b| a.hull(&b))
            };
            if let (Some(old), Some(mut all)) = (hull_in(&before), hull_in(self)) {
                if all.extent != old.extent {
                    all.extent = Target::UNBOUNDED;
                }
                all.offsets = all.offsets.extend(old.offsets, all.extent.0, all.extent.1);
                self.insert(all);
            }
        }
        true
    }
}

impl Lattice for Pointer {
    fn join(&mut self, other: &Self) -> bool {
        let is_named = |target: &Target| matches!(target.object, Object::Named(_));
        let flags = (self.null, self.unknown, self.nullable);
        self.null |= other.null;
        self.nullable |= other.nullable;
        self.unknown |= other.unknown;
        let mut grew = false;
        for target in &other.targets {
            if !(self.unknown && is_named(target)) {
                grew |= self.insert(*target);
            }
        }
        // A name for an unknown pointee is of use only while it stands alone. It sorts last.
        if let [first, .., last] | [first @ last] = &self.targets[..]
            && is_named(last)
            && (self.unknown || first.object != last.object)
        {
            self.retain(|target| !is_named(target));
            self.unknown = true;
        }
        grew || flags != (self.null, self.unknown, self.nullable)
    }
}
