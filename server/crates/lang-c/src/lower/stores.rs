//! The stores that an aggregate's initialiser becomes, summarised once there are many.
//!
//! The object is zeroed first. A summarised store goes to any element of each array on its path,
//! so it only adds to what those may hold.

use std::collections::BTreeMap;

use flowglass_ir::{Anchor, AssignKind};
use smallvec::SmallVec;

use super::Lowerer;
use super::value::{Lvalue, Op, Value};
use crate::types::{Int, Length, Shape};

/// How many parts get a store of their own.
const MAX_EXACT_STORES: usize = 128;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Local,
    Static,
    Literal,
}

/// A member, or a run of elements.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    pub first: u64,
    pub last: u64,
}

type Path = SmallVec<[Step; 4]>;

pub struct Stores {
    object: Lvalue,
    purpose: Purpose,
    /// To the part being initialised.
    pub path: Path,
    /// The last part, in the object's order, that has been stored to.
    furthest: Path,
    count: usize,
    /// The parts whose value had side effects, or was a whole aggregate.
    fragile: Vec<Path>,
    /// One of those was overridden. Compilers then differ on what is left of it.
    pub is_ambiguous: bool,
    /// The least and greatest of the constants that are still to be stored along each path.
    summaries: BTreeMap<Path, (i64, i64)>,
}

impl Purpose {
    pub fn assign_kind(self) -> AssignKind {
        if self == Self::Literal { AssignKind::Implicit } else { AssignKind::Initializer }
    }
}

impl Step {
    pub fn at(index: u64) -> Self {
        Self { first: index, last: index }
    }
}

impl Stores {
    pub fn new(object: Lvalue, purpose: Purpose) -> Self {
        let (path, furthest, summaries, fragile) = Default::default();
        let object = object.repeated();
        Self { object, purpose, path, furthest, count: 0, fragile, is_ambiguous: false, summaries }
    }

    /// Notes that the current part is being given a value, over any that it had.
    pub fn note_value(&mut self, is_fragile: bool) {
        let meets = |old: &Path| {
            old.iter().zip(&self.path).all(|(a, b)| a.first <= b.last && b.first <= a.last)
        };
        self.is_ambiguous |= self.fragile.iter().any(meets);
        if is_fragile && self.fragile.len() < MAX_EXACT_STORES {
            self.fragile.push(self.path.clone());
        }
    }

    /// Whether a designator has gone back, so that the current part may hold a value already.
    fn revisits(&self) -> bool {
        let first = self.path.iter().map(|step| step.first);
        let furthest = self.furthest.iter().map(|step| step.last);
        self.count > 0 && first.le(furthest)
    }
}

impl Lowerer<'_, '_> {
    fn part_place(&mut self, object: &Lvalue, path: &[Step]) -> Lvalue {
        let index_type = Int::pointer_sized(true, self.target);
        let mut place = object.clone();
        for &Step { first, last } in path {
            place = if let Some(record) = self.record(&place.ty) {
                self.field(place, first as u32, &record.members[first as usize].ty, Anchor::NONE)
            } else if first == last {
                let index = Value::integer(first.into(), index_type, Anchor::NONE);
                self.element(place, index, Anchor::NONE)
            } else {
                let [first, last] = [first, last].map(|n| n.min(i32::MAX as u64) as i64);
                let index = Value::new(Op::Between(first, last), index_type.into(), Anchor::NONE);
                self.element(place, index, Anchor::NONE)
            };
        }
        place
    }

    /// The current path, through any element of each array.
    fn widened_path(&mut self, stores: &Stores) -> Path {
        let mut ty = stores.object.ty.clone();
        let mut path = stores.path.clone();
        for step in &mut path {
            ty = match (&ty.shape, self.record(&ty)) {
                (Shape::Array(element, length), _) => {
                    let count = if let Length::Fixed(count) = length { *count } else { u64::MAX };
                    *step = Step { first: 0, last: count.saturating_sub(1) };
                    (**element).clone()
                }
                (_, Some(record)) => record.members[step.first as usize].ty.clone(),
                _ => break,
            };
        }
        path
    }

    /// Braces give the whole of their part a value, whatever it was given before.
    pub(super) fn restart_part(&mut self, stores: &Stores, anchor: Anchor) {
        if stores.revisits() {
            let place = self.part_place(&stores.object, &stores.path);
            self.zero(place, anchor);
        }
    }

    pub(super) fn store_part(&mut self, stores: &mut Stores, value: Value, anchor: Anchor) {
        let is_summarised = stores.count >= MAX_EXACT_STORES;
        let revisits = stores.revisits();
        if !revisits {
            stores.furthest = stores.path.clone();
        }
        stores.count += 1;
        let path = if is_summarised { self.widened_path(stores) } else { stores.path.clone() };
        let place = self.part_place(&stores.object, &path);
        let value = self.convert(value, &place.ty);
        let is_many = path.iter().any(|step| step.first != step.last);
        if is_summarised && is_many {
            if let Some(number) = value.as_int().and_then(|number| i64::try_from(number).ok()) {
                let (least, greatest) = stores.summaries.entry(path).or_insert((number, number));
                (*least, *greatest) = (number.min(*least), number.max(*greatest));
                return;
            }
            if value.as_number() == Some(0) && !revisits {
                return;
            }
        }
        let is_written = !is_many && !anchor.is_none();
        let kind = if is_written { stores.purpose.assign_kind() } else { AssignKind::Implicit };
        self.store(place, value, kind, anchor);
    }

    /// Leaves the whole of the current part unknown, with `value` somewhere in it.
    pub(super) fn blur_part(&mut self, stores: &mut Stores, value: Value, anchor: Anchor) {
        stores.count += 1;
        let place = self.part_place(&stores.object, &stores.path);
        let blurred = self.unknown_of([place.clone().load(), value], place.ty.clone(), anchor);
        self.store(place, blurred, AssignKind::Implicit, anchor);
    }

    pub(super) fn finish_stores(&mut self, stores: Stores, anchor: Anchor) {
        for (path, (least, greatest)) in stores.summaries {
            let place = self.part_place(&stores.object, &path);
            let ty = place.ty.clone().unqualified();
            let value = Value::new(Op::Between(least, greatest), ty, Anchor::NONE);
            self.store(place, value, AssignKind::Implicit, anchor);
        }
    }
}
