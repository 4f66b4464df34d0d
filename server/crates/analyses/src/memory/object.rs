//! The abstract objects of one call of one function.

use flowglass_ir::storing::ids;
use flowglass_ir::{Point, VarId};
use serde::{Deserialize, Serialize};

/// Every kind but `Older` is one run of memory, and so may be updated strongly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Object {
    /// A parameter or local of this call. Those of an outer, recursive call are `Entry` memory.
    Local(#[serde(with = "ids")] VarId),
    Temporary(#[serde(with = "ids")] VarId),
    Static(#[serde(with = "ids")] VarId),
    /// A function or a string literal: never written.
    Fixed(#[serde(with = "ids")] VarId),
    /// The block that an allocation returned last (Balakrishnan and Reps's recency abstraction).
    Fresh(Point),
    /// All the blocks that it returned before that.
    Older(Point),
    /// What a pointer pointed to on entry. It may overlap any static or other such object.
    Entry(EntryPath),
    /// What the unknown pointer stored at this point points to. It may overlap whatever has
    /// escaped. The name ties that pointer to its copies.
    Named(Point),
}

impl Object {
    /// Whether it stands for memory that may have another name.
    pub fn is_symbolic(self) -> bool {
        matches!(self, Self::Entry(_) | Self::Named(_))
    }

    /// Whether other code can reach it without being given its address.
    pub fn is_shared(self) -> bool {
        self.is_symbolic() || matches!(self, Self::Static(_))
    }

    pub fn is_heap(self) -> bool {
        matches!(self, Self::Fresh(_) | Self::Older(_))
    }

    pub fn is_single(self) -> bool {
        !matches!(self, Self::Older(_))
    }

    pub fn var(self) -> Option<VarId> {
        match self {
            Self::Local(var) | Self::Temporary(var) | Self::Static(var) | Self::Fixed(var) => {
                Some(var)
            }
            _ => None,
        }
    }

    /// What the pointer at `offset` in this object pointed to on entry, if that can have a name.
    pub(crate) fn entry_pointee(self, offset: i64) -> Option<Self> {
        let mut path = match self {
            Self::Local(root) | Self::Static(root) => {
                EntryPath { root, offsets: [0; EntryPath::MAX_LOADS], loads: 0 }
            }
            Self::Entry(path) => path,
            _ => return None,
        };
        let bytes = i16::try_from(offset / 8).ok().filter(|_| offset % 8 == 0)?;
        // Following one link twice is a walk along a list, whose nodes are better left unnamed.
        if path.loads > 1 && path.offsets[usize::from(path.loads) - 1] == bytes {
            return None;
        }
        *path.offsets.get_mut(usize::from(path.loads))? = bytes;
        path.loads += 1;
        Some(Self::Entry(path))
    }
}

/// A parameter or static, and the pointers to load from there, each out of the last one's pointee.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EntryPath {
    #[serde(with = "ids")]
    pub root: VarId,
    loads: u8,
    /// In bytes.
    offsets: [i16; Self::MAX_LOADS],
}

impl EntryPath {
    const MAX_LOADS: usize = 3;

    /// Where each pointer lies, in bits.
    pub fn offsets(&self) -> impl ExactSizeIterator<Item = i64> + '_ {
        self.offsets[..self.loads.into()].iter().map(|&bytes| i64::from(bytes) * 8)
    }

    /// The object that held the last pointer, absent for the root, and the pointer's offset in it.
    pub fn holder(mut self) -> (Option<Self>, i64) {
        self.loads -= 1;
        let bytes = std::mem::take(&mut self.offsets[usize::from(self.loads)]);
        ((self.loads > 0).then_some(self), i64::from(bytes) * 8)
    }

    pub(crate) fn with_root(self, root: VarId) -> Self {
        Self { root, ..self }
    }
}
