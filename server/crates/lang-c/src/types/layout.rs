//! Sizes, alignments and the places of members, as GCC has them for the System V ABIs.

use super::{FloatFormat, Length, Shape, Ty};
use crate::flags::Target;

/// Larger objects have no layout, which keeps every offset in bits within an `i64`.
const MAX_BYTES: u64 = 1 << 56;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub bytes: u64,
    pub align: u32,
    /// If not, some part is unknown. The numbers then keep the parts apart, and mean no more.
    pub exact: bool,
}

impl Layout {
    /// Roomy, so that no index into an array of unknown length seems to reach the next member.
    pub const UNKNOWN: Self = Self { bytes: 1 << 28, align: 8, exact: false };

    /// `record` gives the layout of the struct or union, if `ty` is made of one.
    pub fn of(ty: &Ty, target: &Target, record: Option<Layout>) -> Option<Self> {
        let scalar = |bytes: u64, part: u64| {
            let align = if part == 8 { target.long_long_align.into() } else { part as u32 };
            Self { bytes, align, exact: true }
        };
        let mut layout = match &ty.shape {
            Shape::Void | Shape::Function(_) => scalar(1, 1),
            Shape::Int(int, _) if int.rank == super::Rank::Int128 => scalar(16, 16),
            Shape::Int(int, _) => scalar(int.bytes(), int.bytes().min(8)),
            Shape::Float(float) if float.format == FloatFormat::LongDouble => {
                let align = target.long_double_align.into();
                Self { bytes: float.bytes(target), align, exact: true }
            }
            Shape::Float(float) => {
                scalar(float.bytes(target), float.bytes(target) >> u8::from(float.complex))
            }
            Shape::Vector(_, bytes) => Self { bytes: (*bytes).into(), align: *bytes, exact: true },
            Shape::Pointer(_) => scalar(target.pointer_size.into(), target.pointer_size.into()),
            Shape::Array(element, Length::Fixed(length)) => {
                let element = Self::of(element, target, record)?;
                let bytes = element.bytes.checked_mul(*length).filter(|&all| all <= MAX_BYTES)?;
                Self { bytes, ..element }
            }
            Shape::Record(_) => record?,
            Shape::Array(..) | Shape::Opaque => return None,
        };
        let is_lock_free = layout.bytes.is_power_of_two() && layout.bytes <= 16;
        if ty.qualifiers.atomic && is_lock_free && !ty.is_array() {
            layout.align = layout.align.max(layout.bytes as u32);
        }
        Some(Self { align: ty.align.unwrap_or(layout.align).max(1), ..layout })
    }
}

/// What overrides a member's natural alignment.
#[derive(Clone, Copy)]
pub struct Packing {
    /// By an attribute of the member or of its record.
    pub packed: bool,
    pub aligned: Option<u32>,
    /// By `#pragma pack`.
    pub at_most: Option<u32>,
}

/// Places the members of one record, in order.
pub struct Placer {
    is_union: bool,
    bits: u64,
    align: u32,
    pub exact: bool,
}

impl Packing {
    fn limit(self, align: u32) -> u32 {
        self.at_most.map_or(align, |most| align.min(most.max(1)))
    }
}

impl Placer {
    pub fn new(is_union: bool) -> Self {
        Self { is_union, bits: 0, align: 1, exact: true }
    }

    fn next_free(&self, align: u32) -> u64 {
        if self.is_union { 0 } else { self.bits.next_multiple_of(u64::from(align) * 8) }
    }

    fn occupy(&mut self, offset: u64, bits: u64) {
        self.exact &= offset + bits <= MAX_BYTES * 8;
        self.bits = self.bits.max(offset + bits).min(MAX_BYTES * 8);
    }

    /// Gives the member's offset in bits and its alignment.
    pub fn member(&mut self, layout: Layout, packing: Packing) -> (u64, u32) {
        let natural = if packing.packed { 1 } else { layout.align };
        let align = packing.limit(natural.max(packing.aligned.unwrap_or(1)));
        let offset = self.next_free(align);
        self.occupy(offset, layout.bytes * 8);
        self.align = self.align.max(align);
        self.exact &= layout.exact;
        (offset, align)
    }

    /// Gives the offset in bits. `unit` is the layout of the declared type.
    pub fn bit_field(&mut self, unit: Layout, width: u64, named: bool, packing: Packing) -> u64 {
        if width == 0 {
            let offset = self.next_free(unit.align.max(packing.aligned.unwrap_or(1)));
            self.occupy(offset, 0);
            return offset;
        }
        let aligned = packing.aligned.map(|align| packing.limit(align));
        let first_free = if self.is_union { 0 } else { self.bits };
        let mut offset = aligned.map_or(first_free, |align| self.next_free(align));
        let boundary = u64::from(unit.align) * 8;
        let is_tight = packing.packed || packing.at_most.is_some();
        if !is_tight && offset % boundary + width > unit.bytes * 8 {
            offset = offset.next_multiple_of(boundary);
        }
        self.occupy(offset, width);
        if named {
            let is_packed = packing.packed && packing.at_most.is_none();
            let natural = if is_packed { 1 } else { packing.limit(unit.align) };
            self.align = self.align.max(natural).max(aligned.unwrap_or(1));
        }
        offset
    }

    pub fn finish(self, aligned: Option<u32>) -> Layout {
        let align = self.align.max(aligned.unwrap_or(1));
        let bytes = self.bits.div_ceil(8).next_multiple_of(align.into());
        Layout { bytes, align, exact: self.exact }
    }
}
