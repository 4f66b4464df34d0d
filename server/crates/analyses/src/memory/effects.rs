//! What a statement reads and writes, with its pointers resolved. This is how every other
//! analysis sees through aliases.

use flowglass_ir::PlaceId;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::{Escaped, Object, Offsets, Pointer};

/// Bits `start..end` of an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Region {
    pub object: Object,
    pub start: i64,
    pub end: i64,
}

impl Region {
    pub fn whole(object: Object) -> Self {
        Self { object, start: -Offsets::LIMIT, end: Offsets::LIMIT }
    }

    /// What bits `start..end` from `address` may cover. An absent region is all exposed memory.
    pub fn under(address: &Pointer, start: i64, end: i64) -> impl Iterator<Item = Option<Self>> {
        let regions = address.targets().iter().map(move |target| {
            let start = (target.offsets.low + start).max(-Offsets::LIMIT);
            let end = (target.offsets.high + end).min(Offsets::LIMIT);
            Some(Self { object: target.object, start, end })
        });
        regions.chain(address.unknown.then_some(None))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Read {
    /// Absent for all exposed memory.
    pub region: Option<Region>,
    /// The place that is loaded, unless a callee reads it.
    pub place: Option<PlaceId>,
    /// An address that lay there may have been read without being followed.
    pub leaks: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Write {
    /// Absent for all exposed memory.
    pub region: Option<Region>,
    /// Every bit of the region is overwritten.
    pub certain: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Effects {
    pub reads: SmallVec<[Read; 2]>,
    /// How many of the reads, from the first, only find where an assignment goes.
    pub addressing_reads: usize,
    pub writes: SmallVec<[Write; 1]>,
    pub frees: Vec<Object>,
    /// With shared memory, these make up the exposed memory at this point.
    pub escaped: Escaped,
}
