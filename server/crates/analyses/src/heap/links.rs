//! Links, the pointers that objects hold, and access paths, which name them from a variable.

use flowglass_ir::{Function, Step, Type, VarId};
use smallvec::SmallVec;

use crate::memory::Offsets;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LinkId(pub(super) u32);

/// The part of an object that one access reads or writes. It is a link if it holds a pointer.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    /// The fields and indices, as written.
    pub steps: Vec<Step>,
    /// From where the pointer to the object points.
    pub offsets: Offsets,
    pub ty: Type,
    /// The type of the object, or `Opaque` if pointer arithmetic led to it.
    pub holder: Type,
}

/// A variable, and the links to follow from it. A variable that lives in memory, such as a struct
/// or a global, stands for its own address, so that its first link is a part of itself.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AccessPath {
    pub root: VarId,
    pub links: SmallVec<[LinkId; 4]>,
}

impl Link {
    pub fn bits(&self) -> i64 {
        let bits = self.ty.bits().and_then(|bits| i64::try_from(bits).ok());
        bits.map_or(Offsets::LIMIT, |bits| bits.clamp(1, Offsets::LIMIT))
    }

    /// Whether it is one pointer, and not any element of an array.
    pub fn is_exact(&self) -> bool {
        self.ty.is_pointer() && self.offsets.single().is_some()
    }

    /// Whether both are the same pointer of any one object.
    pub fn is_same(&self, other: &Self) -> bool {
        self.is_exact() && other.is_exact() && self.offsets == other.offsets
    }

    pub fn is_field(&self) -> bool {
        matches!(self.holder, Type::Record(_))
    }

    /// Two records of one type coincide or lie apart, so their different fields never meet.
    pub fn is_apart_from(&self, other: &Self) -> bool {
        let ends_before = |a: &Self, b: &Self| a.offsets.high + a.bits() <= b.offsets.low;
        self.is_field()
            && self.holder == other.holder
            && (ends_before(self, other) || ends_before(other, self))
    }

    /// How it is written after a pointer, or after a variable that it is part of.
    pub fn spell(&self, is_part_of_variable: bool) -> String {
        let text: String = self.steps.iter().map(Step::to_string).collect();
        match text.strip_prefix('.') {
            _ if is_part_of_variable => text,
            Some(fields) => format!("{}{fields}", arrow(&self.ty)),
            None if text.is_empty() => "[0]".to_owned(),
            None => text,
        }
    }
}

/// A dynamically typed reference has no other form than `a.b`.
pub(super) fn arrow(ty: &Type) -> &'static str {
    if *ty == Type::Any { "." } else { "->" }
}

impl AccessPath {
    pub fn of(root: VarId) -> Self {
        Self { root, links: SmallVec::new() }
    }

    pub fn then(&self, links: &[LinkId]) -> Self {
        Self { root: self.root, links: self.links.iter().chain(links).copied().collect() }
    }

    pub fn prefix(&self, length: usize) -> Self {
        Self { root: self.root, links: self.links[..length].into() }
    }

    /// The path to the object that holds its last link.
    pub fn holder(&self) -> Option<Self> {
        Some(self.prefix(self.links.len().checked_sub(1)?))
    }

    pub fn starts_with(&self, prefix: &Self) -> bool {
        self.root == prefix.root && self.links.starts_with(&prefix.links)
    }

    /// Whether the user could write it.
    pub fn is_named(&self, function: &Function) -> bool {
        !function[self.root].name.is_empty()
    }
}
