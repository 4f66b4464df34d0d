//! Types as memory sees them. Every size and offset is in bits, so a bit-field is no special case.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::storing::shared;
use crate::{Fingerprint, Name};

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    Void,
    Int(IntType),
    Pointer(PointerType),
    /// A value that holds no address and is not tracked: floating point, complex, vector.
    Float {
        bits: u32,
    },
    Array(Arc<Array>),
    Record(Arc<Record>),
    Function,
    /// A dynamically typed cell of 64 bits: a signed integer, null or a reference.
    /// Values of different kinds compare unequal, so null is not 0.
    Any,
    /// Nothing is known, not even the size: incomplete, or declared in a missing header.
    Opaque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct IntType {
    /// Bits of value, with the sign: 1 for a boolean, the width of a bit-field.
    pub bits: u16,
    /// Bits of memory that a store overwrites.
    pub storage_bits: u16,
    pub signed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct PointerType {
    pub bits: u8,
    pub pointee: Pointee,
}

/// Enough of a pointer's target type to tell `s` from `s.first`. A full type would be cyclic.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Pointee {
    pub kind: PointeeKind,
    /// Declared read-only, which says what a callee intends and proves nothing.
    pub constant: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum PointeeKind {
    Unknown,
    Function,
    Scalar {
        bits: u32,
    },
    Array {
        bits: Option<u64>,
    },
    /// By [`Record::name`].
    Record(Name),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Array {
    #[serde(with = "shared")]
    pub element: Type,
    /// Absent for a flexible, variable or unstated length.
    pub length: Option<u64>,
}

/// A struct, a union (whose fields overlap) or an object.
#[derive(Debug, Serialize, Deserialize)]
pub struct Record {
    /// As a user would write it: `struct node`.
    pub name: Name,
    pub fields: Vec<Field>,
    pub bits: u64,
    pub is_union: bool,
    fingerprint: Fingerprint,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Field {
    /// Empty for an anonymous member.
    pub name: Name,
    pub offset: u64,
    #[serde(with = "shared")]
    pub ty: Type,
    /// Declared read-only, so that no fix may assign it.
    pub constant: bool,
}

impl Type {
    pub fn bits(&self) -> Option<u64> {
        match self {
            Type::Int(int) => Some(int.storage_bits.into()),
            Type::Pointer(pointer) => Some(pointer.bits.into()),
            Type::Float { bits } => Some((*bits).into()),
            Type::Array(array) => array.element.bits()?.checked_mul(array.length?),
            Type::Record(record) => Some(record.bits),
            Type::Any => Some(64),
            Type::Void | Type::Function | Type::Opaque => None,
        }
    }

    /// Whether a value of this type is one integer or one address.
    pub fn is_scalar(&self) -> bool {
        matches!(self, Type::Int(_) | Type::Pointer(_) | Type::Any)
    }

    /// Whether a value of this type is, or may be, one address.
    pub fn is_pointer(&self) -> bool {
        matches!(self, Type::Pointer(_) | Type::Any)
    }

    /// The integers that a value of this type may be.
    pub fn as_int(&self) -> Option<IntType> {
        match self {
            Type::Int(int) => Some(*int),
            Type::Any => Some(IntType::new(64, true)),
            _ => None,
        }
    }

    /// How a pointer to this type describes it.
    pub fn as_pointee(&self) -> PointeeKind {
        match self {
            Type::Void | Type::Opaque => PointeeKind::Unknown,
            Type::Function => PointeeKind::Function,
            Type::Array(_) => PointeeKind::Array { bits: self.bits() },
            Type::Record(record) => PointeeKind::Record(record.name.clone()),
            _ => PointeeKind::Scalar { bits: self.bits().unwrap_or(0) as u32 },
        }
    }
}

impl IntType {
    pub const BOOL: Self = Self { bits: 1, storage_bits: 8, signed: false };

    pub const fn new(bits: u16, signed: bool) -> Self {
        Self { bits, storage_bits: bits, signed }
    }

    /// The least and greatest value. Absent above 64 bits, where values are not tracked.
    pub fn bounds(self) -> Option<(i128, i128)> {
        match (self.bits, self.signed) {
            (0 | 65.., _) => None,
            (bits, true) => Some((-(1 << (bits - 1)), (1 << (bits - 1)) - 1)),
            (bits, false) => Some((0, (1 << bits) - 1)),
        }
    }

    /// `value` reduced modulo the type's width.
    pub fn wrap(self, value: i128) -> Option<i128> {
        let (min, max) = self.bounds()?;
        Some(min + (value.wrapping_sub(min) & (max - min)))
    }
}

impl Record {
    pub fn new(name: Name, fields: Vec<Field>, bits: u64, is_union: bool) -> Self {
        let fingerprint = Fingerprint::of(&(&name, &fields, bits, is_union));
        Self { name, fields, bits, is_union, fingerprint }
    }
}

impl PartialEq for Record {
    fn eq(&self, other: &Self) -> bool {
        self.fingerprint == other.fingerprint
    }
}

impl Eq for Record {}

impl Hash for Record {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.fingerprint.hash(state);
    }
}
