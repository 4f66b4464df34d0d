//! Constraints for copies and fills of whole runs of memory.
//!
//! Where either side has a type, its pointers are copied one by one. Bytes of no known type are
//! marked as read and as written, and the solver carries pointers from the one to the other.

use flowglass_ir::{
    BinaryOp, ExprId, ExprKind, PlaceId, PlaceKind, Pointee, PointeeKind, PointerType, Type,
};

use super::places::Address;
use super::statements::Generator;
use super::{Constraint, Mark, Operand};
use crate::pointer::layout::{Holder, Layout, Tag, holders};
use crate::pointer::memory::{ANY, TagId};
use crate::pointer::offsets::{Offsets, Shift};
use crate::pointer::types::Kind;

/// A longer array is copied or filled as one cell for each member of its elements.
const MAX_SEPARATE_SLOTS: i64 = 128;

/// How much of memory a copy or a fill covers.
#[derive(Clone)]
pub(super) struct Extent {
    /// Of what starts there, or `Opaque`.
    pub ty: Type,
    /// At most this many bits.
    pub bits: Option<i64>,
    /// It is exactly that many.
    pub certain: bool,
    /// It may go on into memory of another type.
    pub overruns: bool,
}

impl Extent {
    pub const UNBOUNDED: Self =
        Self { ty: Type::Opaque, bits: None, certain: false, overruns: true };

    pub fn of(ty: &Type) -> Self {
        let bits = ty.bits().and_then(|bits| i64::try_from(bits).ok());
        Self { ty: ty.clone(), bits, certain: bits.is_some(), overruns: false }
    }
}

impl Generator<'_> {
    /// The slots of the type that can hold a pointer, each with its tag, and its arrays of bytes.
    fn parts(&mut self, extent: &Extent) -> (Vec<(Offsets, TagId)>, Vec<Offsets>) {
        let (types, mut all) = (self.memory.types.clone(), Vec::new());
        holders(&extent.ty, Offsets::ZERO, MAX_SEPARATE_SLOTS * types.slot, &types, &mut all);
        let (layout, end) = (Layout::of(&extent.ty), extent.bits.unwrap_or(Offsets::OPEN));
        let (mut scalars, mut bytes) = (Vec::new(), Vec::new());
        for holder in all {
            match holder {
                Holder::Scalars(at, kinds) => {
                    let tag = layout.tag_at(at, &types).unwrap_or(Tag { kinds, ..Tag::default() });
                    let tag = if self.is_dynamic() { ANY } else { self.memory.add_tag(tag) };
                    scalars.extend(at.below(end).map(|at| (at, tag)));
                }
                Holder::Bytes(start, bits) => {
                    let all = Offsets::range(0, bits.map_or(Offsets::OPEN, |bits| bits - 1), 8);
                    bytes.extend(start.plus(all).below(end));
                }
            }
        }
        (scalars, bytes)
    }

    /// The address of one scalar of a value at `address`.
    fn part(&self, address: Address, at: Offsets, tag: TagId) -> Address {
        let mut part = address.plus(at);
        part.base.iter_mut().for_each(|base| base.tag = tag);
        part
    }

    pub fn fill(&mut self, to: Address, from: Operand, extent: &Extent) {
        let (scalars, bytes) = self.parts(extent);
        for (at, tag) in scalars {
            self.store(self.part(to, at, tag), from, tag, extent.certain);
        }
        let whole = Offsets::range(0, extent.bits.map_or(Offsets::OPEN, |bits| bits - 1), 8);
        for at in if extent.overruns { vec![whole] } else { bytes } {
            let at = self.access(Address { base: None, ..to }.plus(at), 8, ANY);
            self.emit(Constraint::Store { at, from, certain: false });
        }
        self.note_use(to.pointer);
    }

    pub fn copy(&mut self, to: Address, from: Address, extent: &Extent) {
        let (scalars, bytes) = self.parts(extent);
        // All is read before anything is written, as the two may overlap.
        let loaded: Vec<_> = scalars
            .iter()
            .map(|&(at, tag)| self.load_from(self.part(from, at, tag), tag))
            .collect();
        for (&(at, tag), value) in scalars.iter().zip(loaded) {
            self.store(self.part(to, at, tag), value, tag, extent.certain);
        }
        if extent.ty == Type::Opaque && !extent.overruns {
            // A value of unknown type, such as a `va_list`, is one cell.
            let value = self.load_from(from.plus(Offsets::ANYWHERE), ANY);
            self.store(to.plus(Offsets::ANYWHERE), value, ANY, false);
        } else if extent.overruns {
            let (to, from) = (self.bytes_from(to, extent.bits), self.bytes_from(from, extent.bits));
            self.move_bytes(to, from, 8);
        } else {
            bytes.into_iter().for_each(|at| self.move_bytes(to.plus(at), from.plus(at), 8));
        }
        self.note_use(to.pointer);
        self.note_use(from.pointer);
    }

    /// The address of each of at most `bits` bytes from `start` on.
    pub fn bytes_from(&mut self, start: Address, bits: Option<i64>) -> Address {
        match bits {
            Some(bits) => Address { base: None, ..start }.plus(Offsets::range(0, bits - 1, 8)),
            None => Address::shifted(self.compute(start), Shift::ONWARD),
        }
    }

    pub fn move_bytes(&mut self, to: Address, from: Address, width: i64) {
        self.mark(from, width, Mark::Read);
        self.mark(to, width, Mark::Written);
        let (to, from) = (self.access(to, width, ANY), self.access(from, width, ANY));
        self.emit(Constraint::Spill { to, from });
    }

    /// How far a callee may go from `pointer`, given a `length` in bytes.
    pub fn extent(&self, pointer: Option<ExprId>, length: Option<ExprId>) -> Extent {
        let function = self.function;
        let bits = |bytes| i64::try_from(self.constant(bytes)?).ok()?.checked_mul(8);
        let exact = length.and_then(bits).filter(|&bits| (0..Offsets::LIMIT).contains(&bits));
        let pointer = pointer.map(|pointer| self.typed_operand(pointer));
        let array = pointer.and_then(|pointer| self.array_at(pointer));
        let bound = array.and_then(|it| self.bounded_length(it).and(function[it].ty.bits()));
        let bits = exact.or(bound.map(|bits| bits as i64));
        let untyped = Extent { bits, ..Extent::UNBOUNDED };
        let Some(element) = pointer.and_then(|pointer| self.pointee_type(pointer)) else {
            return untyped;
        };
        let size = element.bits().map_or(0, |bits| bits as i64).max(1);
        if exact.is_some_and(|bits| bits <= size) {
            return Extent { ty: element, bits, certain: true, overruns: false };
        }
        let is_array = array.is_some() || length.is_some_and(|it| self.has_factor(it, size / 8));
        let is_whole = exact.is_some_and(|bits| bits % size == 0);
        let is_scalar = !matches!(element, Type::Record(_));
        let length = exact.filter(|_| is_whole).map(|bits| (bits / size) as u64);
        let ty = Type::Array(std::sync::Arc::new(flowglass_ir::Array { element, length }));
        // `memcpy(&a->first, &b->first, n)` may run over the members that follow.
        let overruns = !is_array && !is_whole || is_scalar && size < self.memory.slot && !is_array;
        Extent { ty, bits, certain: is_whole && !overruns, overruns }
    }

    /// A pointer without the casts to `void *` or `char *` around it.
    pub fn typed_operand(&self, mut expr: ExprId) -> ExprId {
        while let ExprKind::Cast(operand) = self.function[expr].kind
            && self.function[operand].ty.is_pointer()
            && matches!(
                self.memory.types.pointee(&self.function[expr].ty),
                Kind::Untyped | Kind::BYTE
            )
        {
            expr = operand;
        }
        expr
    }

    /// The array that a pointer is the address of, or of an element of.
    fn array_at(&self, pointer: ExprId) -> Option<PlaceId> {
        let function = self.function;
        let ExprKind::AddressOf(place) = function[pointer].kind else { return None };
        let array = match function[place].kind {
            PlaceKind::Index { base, .. } => base,
            _ => matches!(function[place].ty, Type::Array(_)).then_some(place)?,
        };
        // A row of a matrix does not bound a copy of the whole matrix.
        (!matches!(function[array].kind, PlaceKind::Index { .. })).then_some(array)
    }

    /// Nothing for `void` and for bytes.
    fn pointee_type(&self, pointer: ExprId) -> Option<Type> {
        let (function, types) = (self.function, &self.memory.types);
        let ty = match (&function[pointer].kind, types.pointee(&function[pointer].ty)) {
            (&ExprKind::AddressOf(place), _) => function[place].ty.clone(),
            (_, Kind::Record(record)) => Type::Record(types.layout(record)?.clone()),
            // It may point to pointers, of any type.
            (_, Kind::Scalar(bits)) if i64::from(bits) == types.slot => {
                let pointee = Pointee { kind: PointeeKind::Unknown, constant: false };
                Type::Pointer(PointerType { bits: bits as u8, pointee })
            }
            (_, Kind::Scalar(bits @ 1..=64)) => {
                Type::Int(flowglass_ir::IntType::new(bits as u16, false))
            }
            _ => return None,
        };
        let mut element = &ty;
        while let Type::Array(array) = element {
            element = &array.element;
        }
        (element.bits()? > 8).then(|| element.clone())
    }

    /// Whether a length has the form `n * bytes`.
    fn has_factor(&self, length: ExprId, bytes: i64) -> bool {
        let product = &self.function[self.function.without_casts(length)].kind;
        let ExprKind::Binary(BinaryOp::Mul, left, right) = *product else { return false };
        [left, right].into_iter().any(|factor| {
            self.constant(factor) == Some(bytes.into()) || self.has_factor(factor, bytes)
        })
    }

    /// The extent of a copy, by the side that says more of where pointers are.
    pub fn common_extent(&mut self, to: Extent, from: Extent) -> Extent {
        let bits = to.bits.into_iter().chain(from.bits).min();
        let rank = |extent: &Extent, parts: (Vec<_>, Vec<_>)| {
            let is_typed = extent.ty != Type::Opaque;
            (is_typed && !parts.0.is_empty(), is_typed && !extent.overruns)
        };
        let (ours, theirs) = (rank(&to, self.parts(&to)), rank(&from, self.parts(&from)));
        // The other side has pointers where this one's type has none: they go as bytes.
        let differs = ours.0 && theirs.0 && to.ty != from.ty && self.slots_differ(&to, &from);
        // `memcpy(&record[1], name, length)` copies no record.
        if (to.ty == Type::Opaque && from.overruns) || (from.ty == Type::Opaque && to.overruns) {
            return Extent { bits, ..Extent::UNBOUNDED };
        }
        let best = if theirs > ours { from } else { to };
        Extent { bits, overruns: best.overruns || differs, ..best }
    }

    fn slots_differ(&mut self, a: &Extent, b: &Extent) -> bool {
        let (a, b) = (self.parts(a).0, self.parts(b).0);
        b.iter().any(|theirs| !a.iter().any(|ours| ours.0.overlaps(theirs.0)))
    }
}
