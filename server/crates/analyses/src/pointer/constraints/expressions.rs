//! Constraints for the values of expressions and the addresses of places.

use flowglass_ir::{
    ExprId, ExprKind, Node, PlaceId, PlaceKind, PointeeKind, Storage, Type, UnaryOp,
};

use super::statements::{Generator, Home, is_aggregate};
use super::{Access, Constraint, Operand};
use crate::pointer::memory::{NULL, NUMBER, UNKNOWN, is_marker};
use crate::pointer::offsets::{Offsets, Shift, Step};

/// An address that has not been computed yet, so that an access can take it whole.
#[derive(Clone, Copy)]
pub(super) struct Address {
    pub pointer: Operand,
    pub shift: Shift,
}

impl Address {
    pub fn at(pointer: Operand) -> Self {
        Self { pointer, shift: Shift::NONE }
    }

    pub fn plus(self, offsets: Offsets) -> Self {
        Self { shift: self.shift.plus(offsets), ..self }
    }
}

/// What becomes of an address.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Access,
    Keep,
}

impl Generator<'_> {
    pub fn access(&mut self, address: Address, width: i64) -> Access {
        let shift = self.shifts.insert_full((address.shift, width.max(1))).0 as u32;
        Access { pointer: address.pointer, shift }
    }

    pub fn escape(&mut self, value: Operand) {
        if !matches!(value, Operand::Address(location) if is_marker(location)) {
            self.emit(Constraint::Escape(value));
        }
    }

    pub fn note_use(&mut self, value: Operand) {
        if let Operand::Register(register) = value {
            self.emit(Constraint::Use(register));
        }
    }

    pub fn record(&mut self, expr: ExprId, value: Operand) {
        self.body.value_of.insert(expr, self.body.values.len() as u32);
        self.body.values.push((self.point, expr, value));
    }

    pub fn either(&mut self, first: Operand, second: Operand) -> Operand {
        let to = self.register();
        self.emit(Constraint::Copy { to, from: first });
        self.emit(Constraint::Copy { to, from: second });
        Operand::Register(to)
    }

    pub fn compute(&mut self, Address { pointer, shift }: Address) -> Operand {
        match pointer {
            _ if shift == Shift::NONE => pointer,
            Operand::Address(start) => Operand::Address(self.memory.shift_constant(start, shift)),
            Operand::Register(from) => {
                let (to, shift) = (self.register(), self.shifts.insert_full((shift, 0)).0 as u32);
                self.emit(Constraint::Shift { to, from, shift });
                Operand::Register(to)
            }
        }
    }

    /// Evaluates an expression whose value holds no address that matters.
    pub fn inspect(&mut self, expr: ExprId) {
        let value = self.argument(expr);
        self.note_use(value);
    }

    /// Evaluates an expression for code that is not modelled.
    pub fn leak(&mut self, expr: ExprId) {
        let value = self.argument(expr);
        self.escape(value);
    }

    /// The value of a scalar, or the address of an aggregate.
    pub fn argument(&mut self, expr: ExprId) -> Operand {
        match self.function[expr].kind {
            ExprKind::Load(place) if is_aggregate(&self.function[expr].ty) => {
                let address = self.address(place);
                self.compute(address)
            }
            _ => self.value(expr),
        }
    }

    /// What the value points to if it is taken as a pointer.
    pub fn value(&mut self, expr: ExprId) -> Operand {
        if !self.function[expr].ty.is_pointer() {
            self.evaluate_number(expr);
            let is_zero =
                self.function[expr].kind == ExprKind::Zeroed || self.constant(expr) == Some(0);
            return Operand::Address(if is_zero { NULL } else { UNKNOWN });
        }
        let address = self.pointer(expr, Purpose::Keep);
        let value = self.compute(address);
        if address.shift != Shift::NONE {
            self.record(expr, value);
        }
        value
    }

    pub fn constant(&self, expr: ExprId) -> Option<i128> {
        let ty = self.function[expr].ty.as_int()?;
        match self.function[expr].kind {
            ExprKind::Int(value) => Some(value),
            ExprKind::Cast(operand) => ty.wrap(self.constant(operand)?),
            ExprKind::Unary(UnaryOp::Negate, operand) => {
                ty.wrap(self.constant(operand)?.checked_neg()?)
            }
            ExprKind::Binary(op, left, right) => {
                op.apply(self.constant(left)?, self.constant(right)?, ty)
            }
            _ => None,
        }
    }

    fn evaluate_number(&mut self, expr: ExprId) {
        let function = self.function;
        match &function[expr].kind {
            &ExprKind::Load(place) => {
                if matches!(function.root_var(place).map(|v| self.homes[v]), Some(Home::Nowhere)) {
                    return;
                }
                let address = self.address(place);
                match function[place].ty {
                    Type::Int(int) if int.bits >= 8 => {
                        let at = self.access(address, int.storage_bits.into());
                        self.emit(Constraint::Expose(at));
                    }
                    ref ty if is_aggregate(ty) => self.escape(address.pointer),
                    _ => self.note_use(address.pointer),
                }
            }
            &ExprKind::Cast(operand)
                if function[expr].ty != Type::Void && function[operand].ty != Type::Any =>
            {
                self.leak(operand);
            }
            ExprKind::Unknown(operands) => operands.iter().for_each(|&operand| self.leak(operand)),
            // An address that is turned into a number only to be compared goes nowhere.
            &ExprKind::Compare(_, left, right) => {
                self.inspect(function.without_casts(left));
                self.inspect(function.without_casts(right));
            }
            _ => function.for_each_child(Node::Expr(expr), |child| {
                if let Node::Expr(operand) = child {
                    self.inspect(operand);
                }
            }),
        }
    }

    /// Where an expression of pointer type points.
    fn pointer(&mut self, expr: ExprId, purpose: Purpose) -> Address {
        let function = self.function;
        let marker = |location| Address::at(Operand::Address(location));
        let address = match &function[expr].kind {
            ExprKind::Null | ExprKind::Zeroed => marker(NULL),
            &ExprKind::Load(place) => Address::at(self.load(place)),
            &ExprKind::AddressOf(place) => self.address_for(place, purpose),
            &ExprKind::Cast(operand) if function[operand].ty.is_pointer() => {
                match self.container_of(expr, operand) {
                    Some((member, bits)) => {
                        self.pointer(member, purpose).plus(Offsets::exactly(bits))
                    }
                    None => self.pointer(operand, purpose),
                }
            }
            &ExprKind::Cast(operand) if function[expr].ty != Type::Any => {
                Address::at(self.value(operand))
            }
            &ExprKind::Offset { pointer, index, stride } => {
                self.offset(pointer, index, stride, purpose)
            }
            ExprKind::Unknown(operands) => {
                operands.iter().for_each(|&operand| self.leak(operand));
                marker(UNKNOWN)
            }
            _ => {
                self.evaluate_number(expr);
                marker(if function[expr].ty == Type::Any { NUMBER } else { UNKNOWN })
            }
        };
        if address.shift == Shift::NONE {
            self.record(expr, address.pointer);
        }
        address
    }

    /// The pointer and the distance in `(T *)((char *)pointer ± constant)`.
    fn container_of(&self, cast: ExprId, operand: ExprId) -> Option<(ExprId, i64)> {
        let Type::Pointer(to) = &self.function[cast].ty else { return None };
        let operand = self.function.without_casts(operand);
        let ExprKind::Offset { pointer, index, stride } = self.function[operand].kind else {
            return None;
        };
        let is_bytes = to.pointee.kind == PointeeKind::Scalar { bits: 8 };
        let only_pointers = std::iter::successors(Some(cast), |&e| match self.function[e].kind {
            ExprKind::Cast(inner) => Some(inner),
            _ => None,
        })
        .all(|e| self.function[e].ty.is_pointer());
        let bits = self.distance(index, stride)?;
        (stride.abs() == 8 && !is_bytes && only_pointers).then_some((pointer, bits))
    }

    fn distance(&self, index: ExprId, stride: i64) -> Option<i64> {
        (self.constant(index)? as i64).checked_mul(stride)
    }

    fn offset(&mut self, pointer: ExprId, index: ExprId, stride: i64, purpose: Purpose) -> Address {
        let base = self.value(pointer);
        self.inspect(index);
        let by = self.distance(index, stride);
        if by == Some(0) {
            return Address::at(base);
        }
        let step = |transient| {
            let step = Step { stride: stride.saturating_abs().max(1), by, transient };
            Shift { step: Some(step), then: Offsets::ZERO }
        };
        // A constant address stays exact while it is strictly inside the array.
        let is_inside = match base {
            Operand::Address(start) if by.is_some() => {
                let (object, offsets) = self.memory.location(start);
                let ty = self.memory.ty(object);
                offsets.shifted(step(false), ty).covers(offsets.shifted(step(true), ty))
            }
            _ => false,
        };
        Address { pointer: base, shift: step(is_inside || purpose == Purpose::Access) }
    }

    fn load(&mut self, place: PlaceId) -> Operand {
        let value = match self.function[place].kind {
            PlaceKind::Var(var) if matches!(self.homes[var], Home::Register(_)) => self.home(var),
            _ => {
                let (address, to) = (self.address(place), self.register());
                let at = self.access(address, self.memory.slot);
                self.emit(Constraint::Load { to, at });
                Operand::Register(to)
            }
        };
        if !self.function[place].volatile {
            return value;
        }
        self.escape(value);
        self.either(value, Operand::Address(UNKNOWN))
    }

    /// A register's value, or the address of a variable in memory.
    fn home(&self, var: flowglass_ir::VarId) -> Operand {
        match self.homes[var] {
            Home::Register(register) => Operand::Register(register),
            Home::Memory(start) => Operand::Address(start),
            Home::Nowhere => Operand::Address(UNKNOWN),
        }
    }

    /// The address of a place that is about to be read or written.
    pub fn address(&mut self, place: PlaceId) -> Address {
        let address = self.address_for(place, Purpose::Access);
        // Another thread or a handler may see, and change, what is volatile.
        if self.function[place].volatile && self.function[place].ty.is_pointer() {
            self.escape(address.pointer);
        }
        address
    }

    fn address_for(&mut self, place: PlaceId, purpose: Purpose) -> Address {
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
            PlaceKind::Deref(number) => Address::at(self.value(number)),
            PlaceKind::Field { base, index } => {
                let address = self.address_for(base, purpose);
                match function.field(base, index).and_then(|f| i64::try_from(f.offset).ok()) {
                    Some(offset) => address.plus(Offsets::exactly(offset)),
                    None => address.plus(Offsets::ANYWHERE),
                }
            }
            PlaceKind::Index { base, index } => {
                let address = self.address_for(base, purpose);
                self.inspect(index);
                address.plus(self.elements(base, self.constant(index)))
            }
        }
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
}
