//! Constraints for the values of pointer expressions.

use flowglass_ir::{ExprId, ExprKind, Node, PointeeKind, StatementKind, Type};

use super::places::{Address, Purpose};
use super::statements::{Generator, is_aggregate};
use super::{Constraint, Operand};
use crate::pointer::allocators::Method;
use crate::pointer::filter::Conversion;
use crate::pointer::heap::constant;
use crate::pointer::memory::{ANY, Base, INTEGER, NULL, NUMBER, UNKNOWN, is_marker};
use crate::pointer::offsets::{Offsets, Shift, Step};
use crate::pointer::origins::{Origin, Source};
use crate::pointer::types::Kind;

impl Generator<'_> {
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

    /// Evaluates an expression whose value holds no address that matters.
    pub fn inspect(&mut self, expr: ExprId) {
        let ty = &self.function[expr].ty;
        if ty.is_pointer() || is_aggregate(ty) {
            let value = self.argument(expr);
            self.note_use(value);
        } else {
            self.evaluate(expr);
        }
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
                self.compute(Address { base: None, ..address })
            }
            _ => self.value(expr),
        }
    }

    /// What the value points to if it is taken as a pointer.
    pub fn value(&mut self, expr: ExprId) -> Operand {
        let flowglass_ir::Expr { kind, ty, .. } = &self.function[expr];
        if *kind == ExprKind::Zeroed && !ty.is_pointer() {
            return Operand::Address(NULL);
        }
        if is_aggregate(ty) {
            self.evaluate(expr);
            return Operand::Address(if self.is_vector(expr) { INTEGER } else { UNKNOWN });
        }
        if !ty.is_pointer() {
            return self.number(expr).unwrap_or(Operand::Address(INTEGER));
        }
        let address = self.pointer(expr, Purpose::Keep);
        let value = self.compute(address);
        if address.shift != Shift::NONE {
            self.record(expr, value);
        }
        value
    }

    pub fn constant(&self, expr: ExprId) -> Option<i128> {
        constant(self.function, expr)
    }

    /// Where an expression of pointer type points.
    pub fn pointer(&mut self, expr: ExprId, purpose: Purpose) -> Address {
        let function = self.function;
        let marker = |location| Address::at(Operand::Address(location));
        let address = match &function[expr].kind {
            ExprKind::Null | ExprKind::Zeroed => marker(NULL),
            &ExprKind::Load(place) => Address::at(self.load(place)),
            &ExprKind::AddressOf(place) => self.address_for(place, purpose),
            &ExprKind::Cast(operand) if self.is_block_start(expr, operand) => {
                let value = self.value(operand);
                Address::at(self.as_block(value))
            }
            &ExprKind::Cast(operand)
                if self.memory.types.pointee(&function[expr].ty) == Kind::Function
                    && self.memory.types.pointee(&function[operand].ty) == Kind::Function =>
            {
                let value = self.value(operand);
                self.emit(Constraint::Recast(value));
                Address::at(value)
            }
            &ExprKind::Cast(operand) if function[operand].ty.is_pointer() => {
                match self.container_of(expr, operand) {
                    Some((member, bits)) => {
                        let member = self.pointer(member, purpose);
                        Address { base: None, ..member }.plus(Offsets::exactly(bits))
                    }
                    None => self.pointer(operand, purpose),
                }
            }
            &ExprKind::Cast(operand) if function[expr].ty != Type::Any => {
                let kind = self.memory.types.pointee(&function[expr].ty);
                let is_typed = kind != Kind::Function && !self.memory.types.is_untyped(kind);
                Address::at(self.number_as_pointer(operand, is_typed))
            }
            // `&((char *)0)[n]` is a cast.
            &ExprKind::Offset { pointer, index, .. }
                if function[function.without_casts(pointer)].kind == ExprKind::Null =>
            {
                Address::at(self.number_as_pointer(index, false))
            }
            &ExprKind::Offset { pointer, index, stride } => {
                self.offset(pointer, index, stride, purpose)
            }
            ExprKind::Unknown(operands) => {
                operands.iter().for_each(|&operand| self.leak(operand));
                marker(UNKNOWN)
            }
            _ => {
                self.evaluate(expr);
                marker(if function[expr].ty == Type::Any { NUMBER } else { UNKNOWN })
            }
        };
        let is_typed = !self.memory.types.is_untyped(self.memory.types.pointee(&function[expr].ty));
        let converts = is_typed && self.changes_type(expr);
        // `(struct s *)(p + 1)` must be seen as a cast, even if it is used at once.
        if address.shift != Shift::NONE && !(converts && self.is_cast(expr)) {
            return address;
        }
        let value = self.compute(address);
        let value = match converts.then(|| self.places_record(expr)) {
            Some(true) => self.converted(value, &function[expr].ty, Conversion::Placement),
            Some(false) => self.converted(value, &function[expr].ty, Conversion::Cast),
            None => value,
        };
        self.record(expr, value);
        Address::at(value)
    }

    /// Whether a cast is of a computed address, or of the result of a call that is told the size.
    fn places_record(&self, cast: ExprId) -> bool {
        let (function, types) = (self.function, &self.memory.types);
        let record = match types.pointee(&function[cast].ty) {
            Kind::Record(record) => record,
            Kind::BYTE => {
                return types.pointee(&function[function.without_casts(cast)].ty) != Kind::Untyped;
            }
            _ => return true,
        };
        let bytes = types.layout(record).map_or(0, |it| i128::from(it.bits / 8));
        let has_size = |size| {
            let mut found = false;
            function.walk(Node::Expr(size), &mut |node| {
                found |= matches!(node, Node::Expr(it) if self.constant(it) == Some(bytes));
            });
            found
        };
        let operand = function.without_casts(cast);
        matches!(function[operand].kind, ExprKind::Offset { .. } | ExprKind::AddressOf(_))
            && self.is_cast(cast)
            || self.origins.of(cast).iter().any(|origin| match origin.source {
                Source::Call(call) => matches!(function.statement(call).map(|it| &it.kind),
                    Some(StatementKind::Call { arguments, .. }) if arguments.iter().any(|&it| has_size(it))),
                _ => false,
            })
    }

    /// Whether it is a cast, or does the work of one: `&((union any *)object)->table`.
    fn changes_type(&self, expr: ExprId) -> bool {
        let (function, types) = (self.function, &self.memory.types);
        match function[expr].kind {
            ExprKind::Cast(operand) => {
                types.pointee(&function[operand].ty) != types.pointee(&function[expr].ty)
            }
            ExprKind::AddressOf(place) => self.overlaid(place).is_some(),
            _ => false,
        }
    }

    /// Whether an allocator steps over its header here: `(struct object *)(raw + offset)`.
    fn is_block_start(&self, cast: ExprId, operand: ExprId) -> bool {
        let function = self.function;
        let padding = self.body.allocator.as_ref().filter(|it| it.method == Method::Padded);
        padding.is_some_and(|allocator| {
            let is_new = |it: &Origin| matches!(it.source, Source::Call(call) if allocator.wrapped.contains(&call));
            function[cast].ty == function.result
                && matches!(self.memory.types.pointee(&function.result), Kind::Record(_))
                && matches!(function[operand].kind, ExprKind::Offset { .. })
                && self.origins.of(operand).iter().all(is_new)
        })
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
        let address = Address::shifted(base, step(is_inside || purpose == Purpose::Access));
        match self.memory.types.pointee(&self.function[pointer].ty) {
            // `(struct header *)block + 1` leaves the header, and so does not end at one.
            kind @ Kind::Record(record)
                if !self.memory.types.is_untyped(kind)
                    && (by.is_none() || !self.is_cast(pointer)) =>
            {
                let (start, member) = (Offsets::ZERO, Offsets::ZERO);
                let base = Base { record, start, member, inner: None, tag: ANY };
                let is_kept = !is_inside && purpose == Purpose::Keep;
                Address { base: is_kept.then_some(base), ..address }
            }
            _ => address,
        }
    }

    pub fn is_cast(&self, expr: ExprId) -> bool {
        matches!(self.function[expr].kind, ExprKind::Cast(_))
    }
}
