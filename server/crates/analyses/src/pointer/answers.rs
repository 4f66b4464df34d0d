//! Turns a set of locations into what a pointer of some type points to.
//!
//! Values flow whatever their types, so a set may hold objects that the pointer cannot describe:
//! all that went through one `void *`, say. Those are folded into one [`Object::Number`].

use std::sync::PoisonError;

use flowglass_ir::Type;

use super::memory::{FOREIGN, INTEGER, MISFIT, NULL, NUMBER, Object};
use super::set::Set;
use super::{Analysis, Offsets, Target, Targets};

/// An answer of more objects has one target for each.
const MAX_WITH_OFFSETS: usize = 128;
/// An answer of more objects is `unknown`.
const MAX_OBJECTS: usize = 600;

/// Where the memory of a [`Target`] comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provenance {
    Program,
    /// The users of a library.
    Caller,
    /// The C library or the system.
    System,
}

impl Analysis {
    pub fn provenance(&self, target: &Target) -> Provenance {
        match target.object {
            _ if !self.bounds.memory.is_outside(&target.object) => Provenance::Program,
            Object::HeapOfType(_) => Provenance::Caller,
            _ => Provenance::System,
        }
    }

    /// As [`Self::targets`], but short enough to list.
    pub(super) fn answer(&self, locations: Set, pointer: &Type) -> Option<Targets> {
        if locations.len() <= MAX_WITH_OFFSETS
            && !locations.iter().any(|at| self.bounds.memory.owner(at) == MISFIT)
        {
            return self.targets(&locations, pointer);
        }
        let mut known = self.answers.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = known.entry((locations, self.bounds.memory.types.pointee(pointer)));
        entry.or_insert_with_key(|key| self.targets(&key.0, pointer).map(shortened)).clone()
    }

    /// `pointer` is the type of what holds the locations.
    pub(super) fn targets(&self, locations: &Set, pointer: &Type) -> Option<Targets> {
        let memory = &self.bounds.memory;
        let kind = memory.types.pointee(pointer);
        let (mut all, mut blocks) = (Vec::new(), Set::default());
        for location in locations.iter() {
            if matches!(location, INTEGER | FOREIGN) {
                all.push((NULL.marker(), Offsets::ZERO));
            }
            let (object, at) = memory.location(memory.find_filtered(location, kind));
            if *memory.object(object) == Object::Number {
                all.push((NUMBER.marker(), Offsets::ZERO));
            } else {
                all.push((object, at));
                blocks.insert(object);
            }
        }
        if locations.iter().any(|at| memory.owner(at) == MISFIT) {
            let hosts = memory.crowded(kind).filter(|&host| blocks.insert(host));
            all.extend(hosts.map(|host| (host, Offsets::ANYWHERE)));
        }
        // A block that is cut from a larger one is a part of that too.
        let mut waiting: Vec<_> = blocks.iter().collect();
        while let Some(block) = waiting.pop() {
            for &storage in memory.cells.backing(block) {
                all.push((storage, Offsets::ANYWHERE));
                waiting.extend(blocks.insert(storage).then_some(storage));
            }
        }
        all.sort_unstable();
        all.dedup();
        let mut targets = Vec::new();
        for parts in all.chunk_by(|a, b| a.0 == b.0) {
            let is_covered = |part: Offsets| parts.iter().any(|o| o.1 != part && o.1.covers(part));
            for &(object, offsets) in parts.iter().filter(|part| !is_covered(part.1)) {
                targets.push(Target {
                    is_single: offsets.exact().is_some() && self.is_single(memory.object(object)),
                    is_escaped: self.bounds.escaped.contains(object),
                    ty: memory.ty(object).clone(),
                    object: memory.object(object).clone(),
                    offsets,
                });
            }
        }
        (!targets.is_empty()).then_some(targets)
    }

    fn is_single(&self, object: &Object) -> bool {
        match object {
            Object::Null | Object::Function(_) | Object::String(_) => true,
            &Object::Static(id) => self.program().is_shared(id),
            Object::Local(function, _) => !self.is_recursive[function.0 as usize],
            _ => false,
        }
    }
}

fn shortened(mut targets: Targets) -> Targets {
    if targets.chunk_by(|a, b| a.object == b.object).count() > MAX_WITH_OFFSETS {
        targets.dedup_by(|next, kept| {
            let is_same = next.object == kept.object;
            if is_same {
                (kept.offsets, kept.is_single) = (Offsets::ANYWHERE, false);
            }
            is_same
        });
    }
    if targets.len() > MAX_OBJECTS {
        targets.retain(|target| matches!(target.object, Object::Null | Object::Uninitialized));
        let (object, ty, offsets) = (Object::Unknown, Type::Opaque, Offsets::ZERO);
        targets.push(Target { object, ty, offsets, is_single: false, is_escaped: false });
    }
    targets
}
