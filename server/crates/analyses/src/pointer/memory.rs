//! The memory model that every algorithm shares.
//!
//! A *location* is what a pointer points to: an object and some bit offsets in it. A *cell* is what
//! holds a pointer: an object and some of its pointer-sized slots. Neither relies on the type that
//! memory is accessed with, so casts and unions need no rules of their own.

use flowglass_ir::{Name, Point, PointeeKind, Type, VarId};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::offsets::{Offsets, Shift};
use super::program::{FunctionId, SymbolId};
use super::set::Set;

pub(super) type ObjectId = u32;
pub(super) type LocationId = u32;
pub(super) type CellId = u32;
pub(super) type Interner<T> = IndexSet<T, FxBuildHasher>;

pub(super) const NULL: LocationId = 0;
/// Memory outside the program, or any part of an object that has escaped to there.
pub(super) const UNKNOWN: LocationId = 1;
pub(super) const UNINITIALIZED: LocationId = 2;
/// What a dynamically typed cell holds when it holds no reference.
pub(super) const NUMBER: LocationId = 3;

/// An object in which arithmetic finds more locations than this becomes one cell. Without a limit,
/// a loop that takes the address of a field of a cast pointer would never settle.
const MAX_DERIVED_LOCATIONS: u32 = 64;

pub(super) fn is_marker(location: LocationId) -> bool {
    location <= NUMBER
}

/// A statement of the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    pub function: FunctionId,
    pub point: Point,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    Null,
    Unknown,
    Uninitialized,
    Number,
    Static(SymbolId),
    Function(SymbolId),
    Local(FunctionId, VarId),
    /// Where a function leaves the record that it returns.
    Result(FunctionId),
    /// A literal, by its text: equal ones may share their memory.
    String(Name),
    /// The blocks from one call. `owner` is where the receiver of the allocating method was made.
    Heap {
        site: Site,
        owner: Option<Site>,
    },
    HeapOfType(PointeeKind),
    WholeHeap,
}

#[derive(Clone)]
struct ObjectData {
    ty: Type,
    anywhere: LocationId,
    locations: Vec<LocationId>,
    derived: u32,
    exact_cells: Vec<CellId>,
    range_cells: Vec<CellId>,
    collapsed: bool,
}

#[derive(Clone)]
pub(super) struct Memory {
    /// The size of a pointer.
    pub slot: i64,
    objects: Interner<Object>,
    data: Vec<ObjectData>,
    locations: Interner<(ObjectId, Offsets)>,
    cells: Interner<(ObjectId, Offsets)>,
    /// Locations that hold nothing: markers, functions and literals.
    pub hollow: Set,
    /// Locations of collapsed objects, for which the object's `anywhere` now stands.
    stale: Set,
    /// Objects that have collapsed, for the solver to merge the cells of.
    pub newly_collapsed: Vec<ObjectId>,
}

impl Memory {
    pub fn new(slot: i64) -> Self {
        let mut memory = Self {
            slot,
            objects: Interner::default(),
            data: Vec::new(),
            locations: Interner::default(),
            cells: Interner::default(),
            hollow: Set::default(),
            stale: Set::default(),
            newly_collapsed: Vec::new(),
        };
        for marker in [Object::Null, Object::Unknown, Object::Uninitialized, Object::Number] {
            memory.add_object(marker, &Type::Opaque);
        }
        memory
    }

    /// The location of the object's start. `ty` is `Opaque` unless a declaration fixes it.
    pub fn add_object(&mut self, object: Object, ty: &Type) -> LocationId {
        let (id, is_new) = self.objects.insert_full(object);
        let id = id as ObjectId;
        if is_new {
            self.data.push(ObjectData {
                ty: ty.clone(),
                anywhere: self.locations.len() as LocationId,
                locations: Vec::new(),
                derived: 0,
                exact_cells: Vec::new(),
                range_cells: Vec::new(),
                collapsed: false,
            });
            let has_parts =
                !is_marker(id) && !matches!(self.objects[id as usize], Object::Function(_));
            self.locate(id, if has_parts { Offsets::ANYWHERE } else { Offsets::ZERO });
        }
        self.locate(id, Offsets::ZERO)
    }

    fn locate(&mut self, object: ObjectId, offsets: Offsets) -> LocationId {
        if self.data[object as usize].collapsed {
            return self.anywhere(object);
        }
        let (id, is_new) = self.locations.insert_full((object, offsets));
        if is_new {
            self.data[object as usize].locations.push(id as LocationId);
            if is_marker(object)
                || matches!(self.object(object), Object::Function(_) | Object::String(_))
            {
                self.hollow.insert(id as LocationId);
            }
        }
        id as LocationId
    }

    pub fn object(&self, object: ObjectId) -> &Object {
        &self.objects[object as usize]
    }

    pub fn ty(&self, object: ObjectId) -> &Type {
        &self.data[object as usize].ty
    }

    pub fn location(&self, location: LocationId) -> (ObjectId, Offsets) {
        self.locations[location as usize]
    }

    pub fn owner(&self, location: LocationId) -> ObjectId {
        self.location(location).0
    }

    pub fn anywhere(&self, object: ObjectId) -> LocationId {
        self.data[object as usize].anywhere
    }

    pub fn canonical(&self, location: LocationId) -> LocationId {
        let data = &self.data[self.owner(location) as usize];
        if data.collapsed { data.anywhere } else { location }
    }

    pub fn canonical_set(&self, set: Set) -> Set {
        if !set.intersects(&self.stale) {
            return set;
        }
        let mut fresh = set.difference(&self.stale);
        for location in set.intersection(&self.stale).iter() {
            fresh.insert(self.canonical(location));
        }
        fresh
    }

    /// Nothing where the result is the object's `anywhere`.
    fn shift_offsets(&self, location: LocationId, shift: Shift) -> (ObjectId, Option<Offsets>) {
        let (object, offsets) = self.location(location);
        let data = &self.data[object as usize];
        let is_vague = data.collapsed || (shift != Shift::NONE && self.hollow.contains(location));
        (object, (!is_vague).then(|| offsets.shifted(shift, &data.ty)))
    }

    /// For an address that the source spells out, of which there are only so many.
    pub fn shift_constant(&mut self, location: LocationId, shift: Shift) -> LocationId {
        match self.shift_offsets(location, shift) {
            (object, Some(offsets)) => self.locate(object, offsets),
            (object, None) => self.anywhere(object),
        }
    }

    /// For an address that the solver derives. It may collapse the object.
    pub fn shift(&mut self, location: LocationId, shift: Shift) -> LocationId {
        let known = self.locations.len();
        let shifted = self.shift_constant(location, shift);
        if self.locations.len() > known {
            let object = self.owner(shifted);
            self.data[object as usize].derived += 1;
            if self.data[object as usize].derived > MAX_DERIVED_LOCATIONS {
                return self.collapse(shifted);
            }
        }
        shifted
    }

    /// Makes one cell of the location's object, and gives what stands for all of it.
    pub fn collapse(&mut self, location: LocationId) -> LocationId {
        let object = self.owner(location);
        let data = &mut self.data[object as usize];
        if !self.hollow.contains(location) && !std::mem::replace(&mut data.collapsed, true) {
            let parts = data.locations.iter().copied().filter(|&part| part != data.anywhere);
            self.stale.union_with(&parts.collect());
            self.newly_collapsed.push(object);
        }
        data.anywhere
    }

    /// As [`Self::shift`], once the solver has finished.
    pub fn find_shifted(&self, location: LocationId, shift: Shift) -> LocationId {
        let (object, offsets) = self.shift_offsets(location, shift);
        let found = offsets.and_then(|offsets| self.locations.get_index_of(&(object, offsets)));
        found.map_or(self.anywhere(object), |id| id as LocationId)
    }

    /// Nothing for an access outside the object, which no defined execution makes.
    fn slots(&self, location: LocationId, shift: Shift, width: i64) -> Option<(ObjectId, Offsets)> {
        let (object, offsets) = self.shift_offsets(location, shift);
        let ty = self.ty(object);
        let bits = ty.bits().filter(|_| !is_open_ended(ty)).and_then(|b| i64::try_from(b).ok());
        let count = bits.map(|bits| (bits - 1) / self.slot + 1);
        Some((object, offsets.unwrap_or(Offsets::ANYWHERE).slots(width, self.slot, count)?))
    }

    /// The cell that an access touches, and whether it is new. `location` is not hollow.
    pub fn add_cell(
        &mut self,
        location: LocationId,
        shift: Shift,
        width: i64,
    ) -> Option<(CellId, bool)> {
        let (object, slots) = self.slots(location, shift, width)?;
        let (cell, is_new) = self.cells.insert_full((object, slots));
        if is_new {
            let data = &mut self.data[object as usize];
            let list =
                if slots.stride == 0 { &mut data.exact_cells } else { &mut data.range_cells };
            list.push(cell as CellId);
        }
        Some((cell as CellId, is_new))
    }

    pub fn find_cell(&self, location: LocationId, shift: Shift, width: i64) -> Option<CellId> {
        let cell = self.cells.get_index_of(&self.slots(location, shift, width)?)?;
        Some(cell as CellId)
    }

    pub fn cell(&self, cell: CellId) -> (ObjectId, Offsets) {
        self.cells[cell as usize]
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    pub fn cells_of(&self, object: ObjectId) -> impl Iterator<Item = CellId> + '_ {
        let data = &self.data[object as usize];
        data.exact_cells.iter().chain(&data.range_cells).copied()
    }

    /// The other cells that share a slot with this one.
    pub fn overlapping(&self, cell: CellId) -> impl Iterator<Item = CellId> + '_ {
        let (object, slots) = self.cell(cell);
        let data = &self.data[object as usize];
        let exact = if slots.stride == 0 { &[][..] } else { &data.exact_cells };
        let candidates = exact.iter().chain(&data.range_cells).copied();
        candidates.filter(move |&other| other != cell && slots.overlaps(self.cell(other).1))
    }

    pub fn is_collapsed(&self, object: ObjectId) -> bool {
        self.data[object as usize].collapsed
    }
}

/// Whether a value may be longer than its type says, by a flexible array at its end.
fn is_open_ended(ty: &Type) -> bool {
    match ty {
        Type::Array(array) => array.length.is_none_or(|length| length == 0),
        Type::Record(record) => record.fields.last().is_none_or(|field| is_open_ended(&field.ty)),
        _ => false,
    }
}
