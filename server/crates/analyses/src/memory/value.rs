//! What one integer or pointer may be.

use flowglass_dataflow::Lattice;
use flowglass_ir::{IntType, Type};
use serde::{Deserialize, Serialize};

use super::Pointer;
use crate::numbers::{Number, Widening};

/// A value of a static type uses one of the first two parts, and a dynamic one both.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Value<N> {
    pub number: N,
    pub pointer: Pointer,
    pub uninitialized: bool,
}

/// How a cell is read or written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Scalar {
    Int(IntType),
    Pointer { bits: u8 },
    Any,
}

impl Scalar {
    /// Absent for what is not tracked, which includes integers of more than 64 bits.
    pub fn of(ty: &Type) -> Option<Self> {
        match ty {
            Type::Int(int) => int.bounds().map(|_| Self::Int(*int)),
            Type::Pointer(pointer) => Some(Self::Pointer { bits: pointer.bits }),
            Type::Any => Some(Self::Any),
            _ => None,
        }
    }

    pub fn bits(self) -> i64 {
        match self {
            Self::Int(int) => i64::from(int.storage_bits).max(1),
            Self::Pointer { bits } => i64::from(bits).max(1),
            Self::Any => 64,
        }
    }

    pub fn as_int(self) -> Option<IntType> {
        match self {
            Self::Int(int) => Some(int),
            Self::Pointer { .. } => None,
            Self::Any => Type::Any.as_int(),
        }
    }

    pub fn is_pointer(self) -> bool {
        !matches!(self, Self::Int(_))
    }
}

impl<N: Number> Value<N> {
    pub const NOTHING: Self =
        Self { number: N::BOTTOM, pointer: Pointer::NONE, uninitialized: false };

    pub fn number(number: N) -> Self {
        Self { number, ..Self::NOTHING }
    }

    pub fn pointer(pointer: Pointer) -> Self {
        Self { pointer, ..Self::NOTHING }
    }

    pub fn any(scalar: Scalar) -> Self {
        Self {
            number: scalar.as_int().map_or(N::BOTTOM, |int| N::TOP.within(int)),
            pointer: if scalar.is_pointer() { Pointer::anything() } else { Pointer::NONE },
            uninitialized: false,
        }
    }

    pub fn any_of_type(ty: &Type) -> Self {
        let untracked = || Self { number: N::TOP, ..Self::pointer(Pointer::anything()) };
        Scalar::of(ty).map_or_else(untracked, Self::any)
    }

    pub fn zero(scalar: Scalar) -> Self {
        if scalar.is_pointer() {
            Self::pointer(Pointer::null())
        } else {
            Self::number(N::exactly(0))
        }
    }

    /// The one integer that it is.
    pub fn constant(&self) -> Option<i128> {
        self.number.constant().filter(|_| self.pointer.is_empty())
    }

    /// Whether a cell of this kind can hold it.
    pub fn fits(&self, scalar: Scalar) -> bool {
        let number_fits = self.number.is_bottom() || scalar.as_int().is_some();
        !self.is_nothing() && number_fits && (self.pointer.is_empty() || scalar.is_pointer())
    }

    pub fn is_nothing(&self) -> bool {
        self.number.is_bottom() && self.pointer.is_empty() && !self.uninitialized
    }

    pub(super) fn widen(&mut self, next: &Self, widening: &Widening<'_>) {
        self.number.widen(&next.number, widening);
        match widening.round {
            0 => self.pointer.join(&next.pointer),
            _ => self.pointer.widen(&next.pointer),
        };
        self.uninitialized |= next.uninitialized;
    }
}

impl<N: Number> Lattice for Value<N> {
    fn join(&mut self, other: &Self) -> bool {
        let grew = other.uninitialized && !self.uninitialized;
        self.uninitialized |= other.uninitialized;
        grew | self.number.join(&other.number) | self.pointer.join(&other.pointer)
    }
}
