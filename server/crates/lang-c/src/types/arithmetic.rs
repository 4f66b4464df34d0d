//! Integer and floating types, and the conversions that operators apply to them.

use flowglass_ir::IntType;

use crate::flags::{Abi, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Int {
    pub rank: Rank,
    pub bits: u16,
    pub signed: bool,
}

/// Tells apart the types of one width, lowest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rank {
    Bool,
    BitField,
    BitPrecise,
    /// `char`, which is neither `signed char` nor `unsigned char`.
    PlainChar,
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Float {
    pub format: FloatFormat,
    pub complex: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FloatFormat {
    Half,
    Single,
    Double,
    LongDouble,
    Quad,
}

impl Int {
    pub const BOOL: Self = Self { rank: Rank::Bool, bits: 1, signed: false };

    pub fn new(rank: Rank, signed: bool, target: &Target) -> Self {
        let bytes = match rank {
            Rank::Bool => return Self::BOOL,
            Rank::PlainChar | Rank::Char => 1,
            Rank::Short => 2,
            Rank::Int | Rank::BitField | Rank::BitPrecise => target.int_size,
            Rank::Long => target.long_size,
            Rank::LongLong => 8,
            Rank::Int128 => 16,
        };
        Self { rank, bits: u16::from(bytes) * 8, signed }
    }

    pub fn plain(target: &Target) -> Self {
        Self::new(Rank::Int, true, target)
    }

    pub fn char(target: &Target) -> Self {
        Self::new(Rank::PlainChar, target.char_signed, target)
    }

    /// The standard type of a size, as GCC chooses it.
    pub fn of_size(bytes: u8, signed: bool, target: &Target) -> Self {
        let ranks = [Rank::Int, Rank::Char, Rank::Short, Rank::Long, Rank::LongLong];
        let mut types = ranks.into_iter().map(|rank| Self::new(rank, signed, target));
        let widest = Self::new(Rank::Int128, signed, target);
        types.find(|int| int.bits == u16::from(bytes) * 8).unwrap_or(widest)
    }

    /// `ptrdiff_t`, or `size_t` if not signed.
    pub fn pointer_sized(signed: bool, target: &Target) -> Self {
        Self::of_size(target.pointer_size, signed, target)
    }

    pub fn bit_field(self, width: u16) -> Self {
        match self.rank {
            Rank::Bool => self,
            Rank::BitPrecise => Self { bits: width, ..self },
            _ if width == self.bits => self,
            _ => Self { rank: Rank::BitField, bits: width, ..self },
        }
    }

    pub fn bytes(self) -> u64 {
        let bytes = u64::from(self.bits).div_ceil(8);
        if bytes > 8 { bytes.next_multiple_of(8) } else { bytes.next_power_of_two() }
    }

    pub fn lowered(self) -> IntType {
        let storage_bits = match self.rank {
            Rank::BitField => self.bits,
            _ => u16::try_from(self.bytes() * 8).unwrap_or(u16::MAX),
        };
        IntType { bits: self.bits, storage_bits, signed: self.signed }
    }

    /// The value after conversion to this type. Absent if we cannot represent it.
    pub fn convert(self, value: i128) -> Option<i128> {
        match self.rank {
            Rank::Bool => Some((value != 0).into()),
            _ if self.bits > 64 => (self.signed || value >= 0).then_some(value),
            _ => self.lowered().wrap(value),
        }
    }

    pub fn holds(self, value: i128) -> bool {
        self.convert(value) == Some(value)
    }

    /// As in GCC, a bit-field wider than `int` keeps its own width.
    pub fn promoted(self, target: &Target) -> Self {
        let int = Self::plain(target);
        match self.rank {
            Rank::BitPrecise => self,
            _ if self.bits < int.bits => int,
            _ if self.bits == int.bits && self.rank < Rank::Int => {
                Self { signed: self.signed, ..int }
            }
            _ => self,
        }
    }

    /// The usual arithmetic conversions.
    pub fn common(self, other: Self, target: &Target) -> Self {
        let (a, b) = (self.promoted(target), other.promoted(target));
        let (low, high) = if (a.bits, a.rank) < (b.bits, b.rank) { (a, b) } else { (b, a) };
        Self { signed: high.signed && (low.signed || low.bits < high.bits), ..high }
    }
}

impl Float {
    pub const DOUBLE: Self = Self::real(FloatFormat::Double);

    pub const fn real(format: FloatFormat) -> Self {
        Self { format, complex: false }
    }

    pub fn common(self, other: Self) -> Self {
        Self { format: self.format.max(other.format), complex: self.complex || other.complex }
    }

    pub fn bytes(self, target: &Target, abi: &Abi) -> u64 {
        let part = match self.format {
            FloatFormat::Half => 2,
            FloatFormat::Single => 4,
            FloatFormat::Double => abi.double_size.into(),
            FloatFormat::LongDouble => target.long_double_size.into(),
            FloatFormat::Quad => 16,
        };
        if self.complex { 2 * part } else { part }
    }
}
