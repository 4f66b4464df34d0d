//! Constraints for integers, which may hold an address or some of its bytes.
//!
//! An integer as wide as a pointer keeps the objects that it was made from, and a cast back may
//! point anywhere in them. One that is narrower keeps none.

use flowglass_ir::{
    BinaryOp, ExprId, ExprKind, Node, PlaceId, PlaceKind, StatementKind, Type, UnaryOp,
};

use super::places::Address;
use super::statements::{Generator, Home, is_aggregate};
use super::{Constraint, Derivation, Mark, Operand};
use crate::pointer::memory::{ANY, FOREIGN, INTEGER, NULL, NUMBER, UNKNOWN};
use crate::pointer::offsets::Shift;
use crate::pointer::origins::{Source, local};
use crate::pointer::types::Kind;

/// No object lies this near to address 0, on either side.
const FIRST_PAGE: i128 = 4096;

impl Generator<'_> {
    /// Evaluates a number, and gives the addresses that it may hold.
    pub fn number(&mut self, expr: ExprId) -> Option<Operand> {
        let function = self.function;
        if !self.memory.types.is_wide(&function[expr].ty) {
            self.evaluate(expr);
            return None;
        }
        match function[expr].kind {
            ExprKind::Load(place) if !self.is_plain_number(place) => Some(self.load(place)),
            ExprKind::Cast(operand) if function[operand].ty.is_pointer() => {
                let value = self.value(operand);
                self.emit(Constraint::Expose(value));
                Some(value)
            }
            ExprKind::Cast(operand)
            | ExprKind::Unary(UnaryOp::Negate | UnaryOp::Complement, operand) => {
                self.number(operand)
            }
            ExprKind::Binary(op, left, right) => self.arithmetic(op, left, right),
            ExprKind::Unknown(ref operands) => operands.iter().fold(None, |all, &operand| {
                let one = self.unknown_operand(operand);
                self.any_of(all, one)
            }),
            _ => {
                self.evaluate(expr);
                None
            }
        }
    }

    /// Whether a signed member of a union is read as the number that a tag says it is. One that is
    /// cast to a pointer, or copied as it is, may hold the address of another member.
    fn is_plain_number(&self, place: PlaceId) -> bool {
        let function = self.function;
        matches!(function[place].ty, Type::Int(int) if int.signed)
            && self.overlaid(place).is_some_and(|tag| tag.kinds.len() > 1)
            && !self.cast_to_pointers.contains(&place)
            && !matches!(function.statement(self.point).map(|it| &it.kind),
                Some(&StatementKind::Assign { target, value, .. })
                    if self.overlaid(target).is_some() && function[value].kind == ExprKind::Load(place))
    }

    fn arithmetic(&mut self, op: BinaryOp, left: ExprId, right: ExprId) -> Option<Operand> {
        let half = i128::from(self.memory.slot / 2);
        let is_small = |it| self.constant(it).is_some_and(|mask| (0..1 << half).contains(&mask));
        match op {
            BinaryOp::Rem => {}
            BinaryOp::And if is_small(left) || is_small(right) => {}
            BinaryOp::Sub if self.constant(left).is_some() => return self.number(right),
            BinaryOp::Sub | BinaryOp::Div | BinaryOp::Shr | BinaryOp::Shl => {
                self.inspect(right);
                // `(uintptr_t)high << 32 | low` may put an address together again.
                let widens =
                    op == BinaryOp::Shl && self.constant(right).is_some_and(|by| by >= half);
                let value = self.number(left);
                let is_part = widens && self.constant(left).is_none();
                return self.any_of(value, is_part.then_some(Operand::Address(FOREIGN)));
            }
            _ => {
                let (left, right) = (self.number(left), self.number(right));
                return self.any_of(left, right);
            }
        }
        self.inspect(left);
        self.inspect(right);
        None
    }

    fn any_of(&mut self, first: Option<Operand>, second: Option<Operand>) -> Option<Operand> {
        match first.zip(second) {
            Some((first, second)) => Some(self.either(first, second)),
            None => first.or(second),
        }
    }

    /// An operand of an operation that is not modelled, such as one on floating point.
    fn unknown_operand(&mut self, operand: ExprId) -> Option<Operand> {
        if matches!(self.function[operand].ty, Type::Int(_) | Type::Float { .. }) {
            return self.number(operand);
        }
        self.leak(operand);
        Some(Operand::Address(FOREIGN))
    }

    /// Evaluates an expression whose own value holds no address.
    pub fn evaluate(&mut self, expr: ExprId) {
        let function = self.function;
        match &function[expr].kind {
            &ExprKind::Load(place) => {
                let home = function.root_var(place).map(|var| self.homes[var]);
                if matches!(home, Some(Home::Nowhere | Home::Register(_))) {
                    return;
                }
                let address = self.address(place);
                match self.byte_width(place).filter(|_| self.passed_on.contains(&place)) {
                    Some(width) => self.mark(address, width, Mark::Read),
                    None if is_aggregate(&function[place].ty) => self.escape(address.pointer),
                    None => self.note_use(address.pointer),
                }
            }
            &ExprKind::Cast(operand)
                if matches!(function[operand].ty, Type::Pointer(_))
                    && function[expr].ty != Type::Void =>
            {
                let value = self.value(operand);
                self.emit(Constraint::Expose(value));
            }
            ExprKind::Unknown(operands) if self.is_vector(expr) => {
                operands.iter().for_each(|&operand| self.inspect(operand));
            }
            ExprKind::Unknown(operands) if is_aggregate(&function[expr].ty) => {
                operands.iter().for_each(|&operand| self.leak(operand));
            }
            ExprKind::Unknown(operands) => {
                operands.iter().for_each(|&operand| _ = self.unknown_operand(operand));
            }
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

    /// Whether this is arithmetic on vectors or complex numbers. After a missing include, a type
    /// that is not modelled may instead be a pointer's.
    pub fn is_vector(&self, expr: ExprId) -> bool {
        let function = self.function;
        let is_number = |&it: &ExprId| match function[it].kind {
            // Such a variable is read through its address.
            ExprKind::AddressOf(place) => {
                function[place].ty == Type::Opaque && local(function, place).is_some()
            }
            _ => matches!(function[it].ty, Type::Opaque | Type::Int(_) | Type::Float { .. }),
        };
        matches!(&function[expr].kind, ExprKind::Unknown(operands) if operands.iter().all(is_number))
            && function[expr].ty == Type::Opaque
            && self.program.module(self.id).problems.is_empty()
    }

    /// The bits of a place that may be a piece of some pointer: `((char *)&p)[i]`.
    fn byte_width(&self, place: PlaceId) -> Option<i64> {
        let types = &self.memory.types;
        let Type::Int(int) = self.function[place].ty else { return None };
        let is_piece = match self.function[place].kind {
            PlaceKind::Deref(_) => int.bits == 8 || !types.is_strict,
            PlaceKind::Index { .. } => int.bits == 8 || self.overlaid(place).is_some(),
            _ => false,
        };
        (is_piece && i64::from(int.bits) < types.slot).then_some(int.storage_bits.into())
    }

    /// Assigns to a place in memory whose type is a number.
    pub fn assign_number(&mut self, target: PlaceId, value: ExprId) {
        let function = self.function;
        let width = function[target].ty.bits().unwrap_or(1) as i64;
        if let ExprKind::Load(source) = function[function.without_casts(value)].kind
            && self.byte_width(source).is_some()
            && self.byte_width(target).is_some()
        {
            let (from, to) = (self.address(source), self.address(target));
            return self.move_bytes(to, from, width);
        }
        let held = match function[value].kind {
            // `a.real = b.real` keeps the bits of a pointer in the union.
            ExprKind::Load(source) if self.is_boxing(source) && self.is_boxing(target) => {
                Some(self.load(source))
            }
            _ => self.number(value),
        };
        let to = self.address(target);
        if let Some(width) = self.byte_width(target) {
            let is_copy = self.origins.of(value).iter().any(|origin| match origin.source {
                _ if origin.is_moved => false,
                Source::Load(place) => self.byte_width(place).is_some(),
                source => source != Source::Other,
            });
            let mark = if is_copy { Mark::Written } else { Mark::Filled };
            return self.mark(to, width, mark);
        }
        let is_wide = self.memory.types.is_wide(&function[target].ty);
        let is_pun = match self.overlaid(target) {
            Some(tag) => tag.kinds.iter().any(|&kind| kind != Kind::Integer),
            None => is_wide && matches!(function[target].kind, PlaceKind::Deref(_)),
        };
        let tag = self.tag(target);
        if let Some(mut from) = held {
            // `u.bits += 8` moves the pointer in `u`. A signed member is taken for a plain number.
            let is_unsigned = matches!(function[target].ty, Type::Int(int) if !int.signed);
            let is_plain =
                matches!(function[target].kind, PlaceKind::Deref(it) if !self.is_cast(it));
            if is_pun
                && is_unsigned
                && !is_plain
                && self.origins.of(value).iter().any(|it| it.is_moved)
            {
                from = self.compute(Address::shifted(from, Shift::ANYWHERE));
            }
            self.store(to, from, tag, false);
        }
        if is_pun && !(held.is_some() && self.is_address(value)) {
            self.store(to, Operand::Address(INTEGER), tag, false);
        }
        self.note_use(to.pointer);
    }

    /// Whether a place is a floating-point member of a union that may hold an address there.
    fn is_boxing(&self, place: PlaceId) -> bool {
        matches!(self.function[place].ty, Type::Float { .. })
            && self.overlaid(place).is_some_and(|tag| !tag.is_any())
    }

    /// Whether a number is surely made from a pointer.
    fn is_address(&self, number: ExprId) -> bool {
        self.origins.of(number).iter().any(|origin| origin.is_cast)
    }

    /// Handles `asm("lock xadd %1, %0" : "+m"(lock->word), "+r"(n))`, which has one address, of a
    /// number, and leaves the rest of its object alone. Says whether this was such.
    pub fn word_operation(&mut self, inputs: &[ExprId]) -> bool {
        let (function, types) = (self.function, self.memory.types.clone());
        let (numbers, others): (Vec<ExprId>, Vec<_>) =
            inputs.iter().partition(|&&it| matches!(function[it].ty, Type::Int(_)));
        let [pointer] = others[..] else { return false };
        let Kind::Scalar(bits @ 16..) = types.pointee(&function[pointer].ty) else { return false };
        let is_number = |place: PlaceId| matches!(function[place].ty, Type::Int(_));
        if i64::from(bits) > types.slot
            || matches!(function[pointer].kind, ExprKind::AddressOf(place) if !is_number(place))
        {
            return false;
        }
        let word = Address::at(self.value(pointer));
        self.emit(Constraint::Expose(word.pointer));
        let values: Vec<_> = numbers.into_iter().filter_map(|it| self.number(it)).collect();
        values.iter().for_each(|&value| self.emit(Constraint::Expose(value)));
        if i64::from(bits) == types.slot {
            let old = self.load_from(word, ANY);
            self.emit(Constraint::Expose(old));
            self.mark(word, types.slot, Mark::Shared);
            for value in values.into_iter().chain([Operand::Address(FOREIGN)]) {
                self.store(word, value, ANY, false);
            }
        }
        true
    }

    /// `(T *)number`
    pub fn number_as_pointer(&mut self, number: ExprId, is_typed: bool) -> Operand {
        if let Some(value) = self.constant(number) {
            let signed = flowglass_ir::IntType::new(self.memory.slot as u16, true).wrap(value);
            return Operand::Address(match signed {
                Some(0) => NULL,
                Some(near) if near.abs() < FIRST_PAGE => NUMBER,
                _ => UNKNOWN,
            });
        }
        if is_aggregate(&self.function[number].ty) {
            self.leak(number);
            return Operand::Address(UNKNOWN);
        }
        let Some(mut pointer) = self.number(number) else {
            return Operand::Address(if is_typed { UNKNOWN } else { INTEGER });
        };
        let origins = self.origins.of(number);
        let is_ours = !origins.is_empty() && origins.iter().all(|origin| origin.is_cast);
        if !is_ours {
            let (from, to) = (self.register(), self.register());
            self.emit(Constraint::Copy { to: from, from: pointer });
            let by = if is_typed { Derivation::Address(from) } else { Derivation::Pointer(from) };
            self.emit(Constraint::Derive { to, by });
            pointer = Operand::Register(to);
        }
        if is_ours && origins.iter().all(|origin| !origin.is_moved) {
            return pointer;
        }
        let pointer = self.compute(Address::shifted(pointer, Shift::ANYWHERE));
        self.either(pointer, Operand::Address(INTEGER))
    }
}
