//! Sizes, alignments and the places of members, by the rules of each ABI.

use super::{FloatFormat, Length, Shape, Ty};
use crate::flags::{Abi, BitFields, Target};

/// Larger objects have no layout, which keeps every offset in bits within an `i64`.
const MAX_BYTES: u64 = 1 << 56;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub bytes: u64,
    pub align: u32,
    /// An attribute gave it, or a part of it, an alignment.
    pub is_aligned: bool,
    /// If not, some part is unknown. The numbers then keep the parts apart, and mean no more.
    pub exact: bool,
}

impl Layout {
    /// Roomy, so that no index into an array of unknown length seems to reach the next member.
    pub const UNKNOWN: Self = Self { bytes: 1 << 28, align: 8, is_aligned: false, exact: false };

    /// `record` gives the layout of the struct or union, if `ty` is made of one.
    pub fn of(ty: &Ty, target: &Target, abi: &Abi, record: Option<Layout>) -> Option<Self> {
        let scalar = |bytes: u64, part: u64| {
            let align = if part == 8 { target.long_long_align.into() } else { part as u32 };
            Self {
                bytes,
                align: align.min(abi.largest_scalar_align.into()),
                is_aligned: false,
                exact: true,
            }
        };
        let mut layout = match &ty.shape {
            Shape::Void | Shape::Function(_) => scalar(1, 1),
            Shape::Int(int, _) if int.rank == super::Rank::Int128 => scalar(16, 16),
            Shape::Int(int, _) => scalar(int.bytes(), int.bytes().min(8)),
            Shape::Float(float) if float.format == FloatFormat::LongDouble => {
                let align = target.long_double_align.into();
                Self { bytes: float.bytes(target, abi), align, is_aligned: false, exact: true }
            }
            Shape::Float(float) => scalar(
                float.bytes(target, abi),
                float.bytes(target, abi) >> u8::from(float.complex),
            ),
            Shape::Vector(_, bytes) => {
                // Only x86 aligns a vector beyond all other types.
                let exact = *bytes <= abi.greatest_align.into()
                    || abi.greatest_align == 16 && abi.bit_fields != BitFields::Arm;
                Self { bytes: (*bytes).into(), align: *bytes, is_aligned: true, exact }
            }
            Shape::Pointer(_) => scalar(target.pointer_size.into(), target.pointer_size.into()),
            Shape::Array(element, Length::Fixed(length)) => {
                let element = Self::of(element, target, abi, record)?;
                let bytes = element.bytes.checked_mul(*length).filter(|&all| all <= MAX_BYTES)?;
                Self { bytes, ..element }
            }
            Shape::Record(_) => record?,
            Shape::Array(..) | Shape::Opaque => return None,
        };
        let is_lock_free = layout.bytes.is_power_of_two() && layout.bytes <= 16;
        if ty.qualifiers.atomic && is_lock_free && !ty.is_array() {
            layout.align =
                layout.align.max((layout.bytes as u32).min(abi.largest_scalar_align.into()));
        }
        layout.exact &= abi.is_known || layout.bytes == 1;
        layout.is_aligned |= ty.align.is_some();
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
    rules: BitFields,
    is_clang: bool,
    /// Under Microsoft's rules: the size of the open unit of bit-fields, and its first free bit.
    unit: Option<(u64, u64)>,
    bits: u64,
    align: u32,
    is_aligned: bool,
    pub exact: bool,
}

impl Packing {
    fn limit(self, align: u32) -> u32 {
        self.at_most.map_or(align, |most| align.min(most.max(1)))
    }
}

impl Placer {
    pub fn new(is_union: bool, rules: BitFields, is_clang: bool) -> Self {
        Self {
            is_union,
            rules,
            is_clang,
            unit: None,
            bits: 0,
            align: 1,
            is_aligned: false,
            exact: rules != BitFields::Unknown,
        }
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
        self.unit = None;
        // Microsoft lets a stated alignment beat packing, and MinGW does not.
        let is_capped = packing.packed || packing.at_most.is_some();
        let is_stated = packing.aligned.is_some() || layout.is_aligned;
        self.exact &= !(self.rules == BitFields::Microsoft && is_capped && is_stated);
        self.is_aligned |= is_stated;
        self.occupy(offset, layout.bytes * 8);
        self.align = self.align.max(align);
        self.exact &= layout.exact;
        (offset, align)
    }

    /// Gives the offset in bits. `unit` is the layout of the declared type.
    pub fn bit_field(&mut self, unit: Layout, width: u64, named: bool, packing: Packing) -> u64 {
        if self.rules == BitFields::Microsoft {
            return self.microsoft_bit_field(unit, width, packing);
        }
        if width == 0 {
            let align = unit.align.max(packing.aligned.unwrap_or(1));
            let offset = self.next_free(align);
            if self.rules == BitFields::Arm {
                self.align = self.align.max(align);
            }
            self.occupy(offset, 0);
            return offset;
        }
        let aligned = packing.aligned.map(|align| packing.limit(align));
        let first_free = if self.is_union { 0 } else { self.bits };
        // Clang does not move it for an alignment that `#pragma pack` has cut down.
        let moving = aligned.filter(|_| !self.is_clang || aligned == packing.aligned);
        let mut offset = moving.map_or(first_free, |align| self.next_free(align));
        let boundary = u64::from(unit.align) * 8;
        let is_tight =
            packing.packed || packing.at_most.is_some() || self.rules == BitFields::Tight;
        if !is_tight && offset % boundary + width > unit.bytes * 8 {
            offset = offset.next_multiple_of(boundary);
        }
        self.occupy(offset, width);
        if named || self.rules == BitFields::Arm {
            let is_packed = packing.packed && packing.at_most.is_none();
            let natural = if is_packed { 1 } else { packing.limit(unit.align) };
            self.align = self.align.max(natural).max(aligned.unwrap_or(1));
        }
        offset
    }

    fn microsoft_bit_field(&mut self, unit: Layout, width: u64, packing: Packing) -> u64 {
        // The compilers that follow these rules disagree on such records.
        self.exact &=
            !(self.is_union || packing.packed || packing.aligned.is_some() || unit.is_aligned)
                && (width > 0 || packing.at_most.is_none());
        let open = self.unit.take();
        if let Some((bytes, free)) = open
            && bytes == unit.bytes
            && (1..=self.bits.saturating_sub(free)).contains(&width)
            && !self.is_union
        {
            self.unit = Some((bytes, free + width));
            return free;
        }
        if width == 0 && open.is_none() {
            return self.bits;
        }
        let align = packing.limit(unit.align);
        let offset = self.next_free(align);
        self.occupy(offset, if width == 0 { 0 } else { unit.bytes * 8 });
        self.align = self.align.max(align);
        self.unit = (width > 0).then_some((unit.bytes, offset + width));
        offset
    }

    pub fn finish(self, aligned: Option<u32>) -> Layout {
        let align = self.align.max(aligned.unwrap_or(1));
        let bytes = self.bits.div_ceil(8).next_multiple_of(align.into());
        // Microsoft gives an empty record four bytes, and MinGW none.
        let exact = self.exact && (bytes > 0 || self.rules != BitFields::Microsoft);
        Layout { bytes, align, is_aligned: self.is_aligned || aligned.is_some(), exact }
    }
}
