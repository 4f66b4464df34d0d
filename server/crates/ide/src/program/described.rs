//! What a hover says of a pointee beyond its label: its type, and where it comes from.

use flowglass_ir::{Name, PointeeKind, Type};

use super::names::Named;
use crate::Pointee;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Described {
    /// Of the whole object, or of its elements if it is an array: `Table`, `struct conn`. The
    /// pointee's path says which member is meant.
    pub ty: Option<Name>,
    pub origin: Origin,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Origin {
    /// The label says it all: a global, a function, a literal, null.
    #[default]
    Label,
    /// A parameter, local or static of this function.
    Local { function: Name },
    /// The blocks that a call of `allocator` in `function` returns. The pointee's spot is that call.
    Allocated { function: Name, allocator: Name },
    /// What a pointer pointed to when the function at hand was called. Only its own tier has these.
    OnEntry,
    /// What code outside the project passes in.
    Caller,
    /// Memory of the C library or the system. `source` is as in code: `argv`, `getenv()`.
    System { source: Name },
}

impl Described {
    pub fn new(ty: Option<Name>, origin: Origin) -> Self {
        Self { ty, origin }
    }
}

impl Named {
    /// A pointee of which only the label is known.
    pub fn plain(pointee: &Pointee) -> Self {
        Self {
            pointee: pointee.clone(),
            spot: None,
            is_single: false,
            described: Described::default(),
        }
    }
}

/// The name of a record, or of the records in an array. The IR keeps no name for other types.
pub(crate) fn type_name(ty: &Type) -> Option<Name> {
    match ty {
        Type::Array(array) => type_name(&array.element),
        ty => record_name(&ty.as_pointee()),
    }
}

pub(crate) fn record_name(kind: &PointeeKind) -> Option<Name> {
    match kind {
        PointeeKind::Record(name) => Some(name.clone()),
        _ => None,
    }
}
