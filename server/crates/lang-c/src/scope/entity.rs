//! What a name or a tag at file scope stands for.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::models::Described;
use crate::preprocess::Atom;
use crate::types::{Record, Ty};

#[derive(Clone, Debug, Hash)]
pub enum Entity {
    Typedef(Ty),
    /// An enumerator, with its value if we can compute it.
    Constant(Option<i128>, Ty),
    Object(Object),
}

/// A function, or an object with static lifetime.
#[derive(Clone, Debug, Hash)]
pub struct Object {
    pub ty: Ty,
    pub is_internal: bool,
    /// The value of a constant integer.
    pub fixed: Option<i128>,
    /// What an integer starts as, if it has an initialiser: `Some(None)` where we cannot compute it.
    pub initial: Option<Option<i128>>,
    /// It is not `const`, but nothing changes it.
    pub is_unwritten: bool,
    /// Nothing changes it before `main` starts.
    pub is_initial: bool,
    /// What the initialiser of a constant aggregate stores.
    pub parts: Option<Arc<[FixedPart]>>,
    pub align: Option<u32>,
    pub promises: Promises,
    pub origin: Origin,
}

/// Bits `start..end` of a constant aggregate, and their value if it is an integer.
#[derive(Clone, Copy, Debug, Hash)]
pub struct FixedPart {
    pub start: u64,
    pub end: u64,
    pub value: Option<(flowglass_ir::IntType, i128)>,
}

/// Says whether a function with a library's name is the library's. The greatest one counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    DeclaredByProgram,
    System,
    DefinedByProgram,
}

/// What attributes say of a function or an object.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Promises {
    pub noreturn: bool,
    pub returns_twice: bool,
    pub returns_nonnull: bool,
    pub pure: bool,
    pub constant: bool,
    pub malloc: bool,
    pub weak: bool,
    /// It has another name, in C or in assembly.
    pub aliased: bool,
    /// The linker, the loader or the hardware may use it: a constructor, or an entry of a section.
    pub used_unnamed: bool,
    pub thread_local: bool,
    /// An unknown macro stands in its declaration, and may be any attribute.
    pub has_macro: bool,
    /// Signed overflow wraps in it.
    pub wraps: bool,
    /// One bit for each parameter.
    pub nonnull: u64,
    pub described: Described,
}

#[derive(Clone, Debug, Hash)]
pub enum Tag {
    Record(Arc<Record>),
    Enum(Ty),
}

/// What one item declares.
#[derive(Default)]
pub struct Exports {
    pub names: FxHashMap<Atom, Entity>,
    pub tags: FxHashMap<Atom, Tag>,
}

impl Promises {
    pub fn union(self, other: Self) -> Self {
        Self {
            noreturn: self.noreturn || other.noreturn,
            returns_twice: self.returns_twice || other.returns_twice,
            returns_nonnull: self.returns_nonnull || other.returns_nonnull,
            pure: self.pure || other.pure,
            constant: self.constant || other.constant,
            malloc: self.malloc || other.malloc,
            weak: self.weak || other.weak,
            aliased: self.aliased || other.aliased,
            used_unnamed: self.used_unnamed || other.used_unnamed,
            thread_local: self.thread_local || other.thread_local,
            has_macro: self.has_macro || other.has_macro,
            wraps: self.wraps || other.wraps,
            nonnull: self.nonnull | other.nonnull,
            described: self.described.union(other.described),
        }
    }
}

impl Object {
    /// Adds what a later declaration says.
    pub fn merge(&mut self, later: &Object) {
        if self.ty.is_partial() && !later.ty.is_opaque() {
            self.ty = later.ty.clone();
        }
        self.is_internal |= later.is_internal;
        self.fixed = self.fixed.or(later.fixed);
        self.initial = self.initial.or(later.initial);
        self.parts = self.parts.take().or(later.parts.clone());
        self.align = self.align.max(later.align);
        self.promises = self.promises.union(later.promises);
        self.origin = self.origin.max(later.origin);
    }
}
