//! The addresses of places, and the types that they are accessed with.

use flowglass_ir::{ExprKind, PlaceId, PlaceKind, StatementKind, Storage, Type, VarId};

use super::statements::{Generator, Home};
use super::{Access, Constraint, Mark, Operand};
use crate::pointer::filter::{Conversion, Filter};
use crate::pointer::layout::{Tag, union_tag};
use crate::pointer::memory::{ANY, Base, NULL, TagId, UNKNOWN, View};
use crate::pointer::offsets::{Offsets, Shift};
use crate::pointer::types::Kind;

/// An address that has not been computed yet, so that an access can take it whole.
#[derive(Clone, Copy)]
pub(super) struct Address {
    pub pointer: Operand,
    pub shift: Shift,
    pub base: Option<Base>,
}

impl Address {
    pub fn at(pointer: Operand) -> Self {
        Self { pointer, shift: Shift::NONE, base: None }
    }

    pub fn shifted(pointer: Operand, shift: Shift) -> Self {
        Self { shift, ..Self::at(pointer) }
    }

    pub fn plus(self, offsets: Offsets) -> Self {
        let base = self.base.map(|base| Base { member: base.member.plus(offsets), ..base });
        Self { shift: self.shift.plus(offsets), base, ..self }
    }
}

/// What becomes of an address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Access,
    Keep,
}

impl Generator<'_> {
    pub fn access(&mut self, address: Address, width: i64, tag: TagId) -> Access {
        let view = View {
            shift: address.shift,
            width: width.max(1),
            tag,
            base: address.base,
            filter: None,
        };
        Access { pointer: address.pointer, view: self.memory.add_view(view) }
    }

    pub fn compute(&mut self, Address { pointer, shift, base }: Address) -> Operand {
        if shift == Shift::NONE {
            return pointer;
        }
        let view = self.memory.add_view(View { base, ..View::arithmetic(shift) });
        match pointer {
            Operand::Address(start) => Operand::Address(self.memory.shift_constant(start, view)),
            Operand::Register(from) => {
                let to = self.register();
                self.emit(Constraint::Shift { to, from, view });
                Operand::Register(to)
            }
        }
    }

    pub fn mark(&mut self, address: Address, width: i64, mark: Mark) {
        let at = self.access(address, width, ANY);
        if !matches!(at.pointer, Operand::Address(start) if self.memory.hollow.contains(start)) {
            self.emit(Constraint::Mark(at, mark));
        }
    }

    /// The value of a place that can hold an address.
    pub fn load(&mut self, place: PlaceId) -> Operand {
        if let PlaceKind::Var(var) = self.function[place].kind
            && let Home::Register(register) = self.homes[var]
        {
            return Operand::Register(register);
        }
        let (address, tag) = (self.address(place), self.tag(place));
        let value = self.load_from(address, tag);
        // `a->u.list = b->u.list` may copy any member.
        let is_copy = matches!(self.function.statement(self.point).map(|it| &it.kind),
            Some(&StatementKind::Assign { target, value, .. })
                if self.function[value].kind == ExprKind::Load(place) && self.overlaid(target).is_some());
        if is_copy {
            value
        } else {
            self.converted(value, &self.function[place].ty, Conversion::Load)
        }
    }

    /// A pointer that is taken to have this type from here on.
    pub fn converted(&mut self, value: Operand, ty: &Type, conversion: Conversion) -> Operand {
        let (types, kind) = (&self.memory.types, self.memory.types.pointee(ty));
        let is_telling = !types.is_untyped(kind) && kind != Kind::Scalar(0);
        let filter = Filter { kind, conversion };
        let from = match value {
            _ if !is_telling || self.is_dynamic() => return value,
            Operand::Register(from) => from,
            Operand::Address(start) => {
                let filter = Filter { kind, conversion: Conversion::Chosen };
                return Operand::Address(self.memory.filter(start, filter).unwrap_or(start));
            }
        };
        let filter = Some(filter);
        let view = self.memory.add_view(View { filter, ..View::arithmetic(Shift::NONE) });
        let to = self.register();
        self.emit(Constraint::Shift { to, from, view });
        Operand::Register(to)
    }

    pub fn load_from(&mut self, address: Address, tag: TagId) -> Operand {
        let (to, at) = (self.register(), self.access(address, self.memory.slot, tag));
        self.emit(Constraint::Load { to, at });
        Operand::Register(to)
    }

    /// A register's value, or the address of a variable in memory.
    pub fn home(&self, var: VarId) -> Operand {
        match self.homes[var] {
            Home::Register(register) | Home::Frame(register) => Operand::Register(register),
            Home::Memory(start) => Operand::Address(start),
            Home::Nowhere => Operand::Address(UNKNOWN),
        }
    }

    /// The address of a place that is about to be read or written.
    pub fn address(&mut self, place: PlaceId) -> Address {
        let address = self.address_for(place, Purpose::Access);
        if self.function[place].volatile {
            // Other threads' writes show here: `while (!ready) {}`
            self.emit(Constraint::Clobber);
            if self.function[place].ty.is_pointer() {
                self.mark(address, self.memory.slot, Mark::Shared);
            }
        }
        address
    }

    pub fn address_for(&mut self, place: PlaceId, purpose: Purpose) -> Address {
        let mut address = self.locate(place, purpose);
        if address.base.is_some() {
            address = self.taken_for(address, &self.function[place].ty);
        }
        if let Some(base) = &mut address.base {
            base.tag = self.member_tag(place);
        }
        address
    }

    fn locate(&mut self, place: PlaceId, purpose: Purpose) -> Address {
        let function = self.function;
        match function[place].kind {
            PlaceKind::Var(var) => match function[var].storage {
                Storage::Static { weak: true, .. } | Storage::Function { weak: true, .. }
                    if purpose == Purpose::Keep =>
                {
                    Address::at(self.either(self.home(var), Operand::Address(NULL)))
                }
                _ => Address::at(self.home(var)),
            },
            PlaceKind::Deref(pointer) if function[pointer].ty.is_pointer() => {
                self.pointer(pointer, purpose)
            }
            PlaceKind::Deref(number) => Address::at(self.number_as_pointer(number, true)),
            PlaceKind::Field { base, index } => {
                let mut address = self.locate(base, purpose);
                if matches!(function[function.root(base)].kind, PlaceKind::Deref(_)) {
                    address = self.taken_for(address, &function[base].ty);
                }
                address.plus(self.field_offset(base, index))
            }
            PlaceKind::Index { base, index } => {
                let address = self.locate(base, purpose);
                self.inspect(index);
                address.plus(self.elements(base, self.constant(index)))
            }
        }
    }

    /// Notes that the address is of a struct, unless it is inside one already. A union says
    /// nothing: `(union any *)object` is how a header is turned into its record.
    pub fn taken_for(&self, address: Address, ty: &Type) -> Address {
        let Type::Record(record) = ty else { return address };
        let is_struct = !record.is_union && !self.is_dynamic();
        let Some(record) = self.memory.types.record(&record.name).filter(|_| is_struct) else {
            return address;
        };
        let base = match address.base.filter(|base| base.member != Offsets::ZERO) {
            Some(outer) => Base { inner: Some((record, outer.member)), ..outer },
            None => {
                let (start, member) = (address.shift.then, Offsets::ZERO);
                Base { record, start, member, inner: None, tag: ANY }
            }
        };
        Address { base: Some(base), ..address }
    }

    fn field_offset(&self, base: PlaceId, index: u32) -> Offsets {
        let offset = self.function.field(base, index).and_then(|f| i64::try_from(f.offset).ok());
        offset.map_or(Offsets::ANYWHERE, Offsets::exactly)
    }

    /// The offsets of element `index` of an array, or of any element.
    fn elements(&self, array: PlaceId, index: Option<i128>) -> Offsets {
        let Type::Array(ty) = &self.function[array].ty else { return Offsets::ANYWHERE };
        let Some(stride) = ty.element.bits().and_then(|bits| i64::try_from(bits).ok()) else {
            return Offsets::ANYWHERE;
        };
        let length = self.bounded_length(array).and_then(|length| i64::try_from(length).ok());
        let index = index.and_then(|index| i64::try_from(index).ok());
        match index.filter(|&index| Some(index) != length) {
            Some(index) => Offsets::exactly(index.saturating_mul(stride)),
            None => {
                let end = length.map_or(Offsets::OPEN, |length| length.saturating_mul(stride));
                Offsets::range(0, end - 1, stride)
            }
        }
    }

    /// An array's length, unless code may run past it: at the end of a record that was allocated
    /// with room to spare.
    pub fn bounded_length(&self, array: PlaceId) -> Option<u64> {
        let function = self.function;
        let Type::Array(ty) = &function[array].ty else { return None };
        let mut place = array;
        while let PlaceKind::Field { base, index } = function[place].kind {
            let Type::Record(record) = &function[base].ty else { return None };
            if !record.is_union && index as usize + 1 < record.fields.len() {
                return ty.length.filter(|&length| length > 0);
            }
            place = base;
        }
        let is_open = matches!(function[place].kind, PlaceKind::Deref(_)) || ty.length == Some(0);
        ty.length.filter(|_| !is_open)
    }

    /// The unions that a place is in, innermost first, each with the place's offsets in it.
    fn unions(&self, mut place: PlaceId) -> Vec<(PlaceId, Offsets)> {
        let (mut unions, mut at) = (Vec::new(), Offsets::ZERO);
        loop {
            let (base, offsets) = match self.function[place].kind {
                PlaceKind::Field { base, index } => (base, self.field_offset(base, index)),
                PlaceKind::Index { base, index } => {
                    (base, self.elements(base, self.constant(index)))
                }
                _ => return unions,
            };
            (place, at) = (base, at.plus(offsets));
            if matches!(&self.function[place].ty, Type::Record(record) if record.is_union) {
                unions.push((place, at));
            }
        }
    }

    /// What the union that a place is in may hold there, if it is in one.
    pub fn overlaid(&self, place: PlaceId) -> Option<Tag> {
        let &(union, at) = self.unions(place).last()?;
        Some(union_tag(&self.function[union].ty, at, &self.memory.types))
    }

    /// The tag of an access to a scalar.
    pub fn tag(&mut self, place: PlaceId) -> TagId {
        match self.overlaid(place) {
            Some(tag) => self.memory.add_tag(tag),
            None => self.member_tag(place),
        }
    }

    /// As [`Self::tag`], with only the unions inside the outermost struct.
    fn member_tag(&mut self, place: PlaceId) -> TagId {
        let (function, types) = (self.function, &*self.memory.types);
        let mut ty = &function[place].ty;
        while let Type::Array(array) = ty {
            ty = &array.element;
        }
        let Some(kind) = types.held(ty).filter(|_| !self.is_dynamic()) else { return ANY };
        let is_member = |union: PlaceId| !matches!(function[union].kind, PlaceKind::Deref(_));
        let mut tag = Tag::of(kind);
        // `*(uintptr_t *)&p`
        if let PlaceKind::Deref(pointer) = function[place].kind
            && let ExprKind::AddressOf(real) = function[function.without_casts(pointer)].kind
        {
            tag.kinds.extend(types.held(&function[real].ty).filter(|&it| it != kind));
        }
        if let Some(&(union, at)) = self.unions(place).iter().rfind(|it| is_member(it.0)) {
            tag = union_tag(&function[union].ty, at, types);
        } else {
            let mut member = place;
            while let PlaceKind::Index { base, .. } = function[member].kind {
                member = base;
            }
            if let PlaceKind::Field { base, index } = function[member].kind
                && let Type::Record(record) = &function[base].ty
            {
                let offset = self.field_offset(base, index).first;
                tag.members.extend(types.record(&record.name).map(|record| (record, offset)));
            }
        }
        self.memory.add_tag(tag)
    }

    /// The tag of `*p`, for a value of this type.
    pub fn plain_tag(&mut self, ty: &Type) -> TagId {
        let kind = self.memory.types.held(ty).filter(|_| !self.is_dynamic());
        kind.map_or(ANY, |kind| self.memory.add_tag(Tag::of(kind)))
    }
}
