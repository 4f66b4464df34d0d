//! Constraints for a call to a function that has no body, from its contract.

use flowglass_ir::{
    Bulk, Contract, ExprId, ExprKind, PlaceKind, PointeeKind, Returns, Type, VarId,
};

use super::expressions::Address;
use super::statements::{Extent, Generator};
use super::{Constraint, Operand};
use crate::pointer::memory::{NULL, UNKNOWN};
use crate::pointer::offsets::Shift;

const UNKNOWN_VALUE: Operand = Operand::Address(UNKNOWN);
const UNBOUNDED: Extent = Extent { bits: None, certain: false, element: None };

struct Arguments<'a> {
    exprs: &'a [ExprId],
    values: &'a [Operand],
}

impl Arguments<'_> {
    fn value(&self, index: u8) -> Operand {
        self.values.get(usize::from(index)).copied().unwrap_or(UNKNOWN_VALUE)
    }

    fn expr(&self, index: u8) -> Option<ExprId> {
        self.exprs.get(usize::from(index)).copied()
    }
}

impl Generator<'_> {
    pub fn library_call(
        &mut self,
        callee: VarId,
        result: Option<VarId>,
        exprs: &[ExprId],
        values: &[Operand],
    ) {
        let unspecified = Contract::default();
        let contract = self.function[callee].contract().unwrap_or(&unspecified);
        let arguments = Arguments { exprs, values };
        let result_type = result.map(|var| &self.function[var].ty);
        let gives_address =
            result_type.is_some_and(|ty| !matches!(ty, Type::Int(_) | Type::Float { .. }));
        // An unknown result stands for an argument only if that has escaped.
        let may_hand_back = gives_address && contract.returns == Returns::Unknown;
        let is_open = !contract.closed && !contract.pure;
        let bulk_target = contract.bulk.map(|bulk| match bulk {
            Bulk::Copy { to, .. } | Bulk::Fill { to, .. } | Bulk::StoreWithin { to, .. } => to,
        });

        for (index, (&expr, &value)) in exprs.iter().zip(values).enumerate() {
            let usage = contract.parameter(index);
            if is_open || usage.escapes || (may_hand_back && !contract.closed) {
                self.escape(value);
            } else {
                self.note_use(value);
            }
            if !is_open && usage.writes && bulk_target.map(usize::from) != Some(index) {
                self.overwrite(expr, value);
            }
        }
        if is_open {
            self.emit(Constraint::Clobber);
        }
        if let Some(bulk) = contract.bulk {
            self.bulk(bulk, &arguments);
        }
        if contract.returns == Returns::Twice {
            self.emit(Constraint::Resume);
        }
        if let Some(var) = result {
            let value = self.returned(contract.returns, &arguments, &self.function[var].ty);
            self.receive(var, value);
        }
    }

    /// The callee writes what it likes, perhaps pointers to memory of its own.
    fn overwrite(&mut self, argument: ExprId, value: Operand) {
        let is_narrow = |bits| i64::from(bits) < self.memory.slot;
        match self.pointee(argument) {
            Some(&PointeeKind::Scalar { bits }) if is_narrow(bits) => {}
            Some(_) => {
                self.fill(Address::at(value), UNKNOWN_VALUE, self.extent(Some(argument), None))
            }
            None => {}
        }
    }

    fn bulk(&mut self, bulk: Bulk, arguments: &Arguments<'_>) {
        match bulk {
            Bulk::Copy { to, from, length } => {
                let mut extent = self.extent(arguments.expr(to), arguments.expr(length));
                let source = self.extent(arguments.expr(from), arguments.expr(length));
                extent.bits = extent.bits.into_iter().chain(source.bits).min();
                extent.element = extent.element.max(source.element);
                self.copy(
                    Address::at(arguments.value(to)),
                    Address::at(arguments.value(from)),
                    extent,
                );
            }
            Bulk::Fill { to, byte, length } => {
                let is_zero = arguments.value(byte) == Operand::Address(NULL);
                let value = Operand::Address(if is_zero { NULL } else { UNKNOWN });
                let extent = self.extent(arguments.expr(to), arguments.expr(length));
                self.fill(Address::at(arguments.value(to)), value, extent);
            }
            Bulk::StoreWithin { to, from } => {
                let value = self.within(arguments.value(from));
                self.store(Address::at(arguments.value(to)), value, self.memory.slot, false);
            }
        }
    }

    fn returned(&mut self, returns: Returns, arguments: &Arguments<'_>, ty: &Type) -> Operand {
        let null = Operand::Address(NULL);
        let (value, nullable) = match returns {
            Returns::Argument(index) => (arguments.value(index), false),
            Returns::Within { argument, nullable } => {
                (self.within(arguments.value(argument)), nullable)
            }
            Returns::Fresh { zeroed, nullable, .. } => {
                let block = self.allocate();
                // A library that hands out a record of its own has filled it in.
                let is_filled = matches!(ty, Type::Pointer(p) if matches!(p.pointee.kind, PointeeKind::Record(_)));
                if zeroed || is_filled {
                    self.fill(
                        Address::at(block),
                        if zeroed { null } else { UNKNOWN_VALUE },
                        UNBOUNDED,
                    );
                }
                (block, nullable)
            }
            // Pointing to the old block too carries its contents over, field by field.
            Returns::Resized { argument } => {
                let block = self.allocate();
                (self.either(block, arguments.value(argument)), true)
            }
            Returns::Between(..) if *ty == Type::Any => {
                (Operand::Address(crate::pointer::memory::NUMBER), false)
            }
            Returns::Unknown | Returns::Never | Returns::Twice | Returns::Between(..) => {
                (UNKNOWN_VALUE, false)
            }
        };
        if nullable { self.either(value, null) } else { value }
    }

    fn allocate(&mut self) -> Operand {
        let to = self.register();
        self.emit(Constraint::Allocate { to });
        Operand::Register(to)
    }

    fn within(&mut self, pointer: Operand) -> Operand {
        self.compute(Address { pointer, shift: Shift::ANYWHERE })
    }

    /// What an argument points to, by its type before it was converted for the call.
    fn pointee(&self, argument: ExprId) -> Option<&PointeeKind> {
        match &self.function[self.function.without_casts(argument)].ty {
            Type::Pointer(pointer) => Some(&pointer.pointee.kind),
            _ if self.function[argument].ty.is_pointer() => Some(&PointeeKind::Unknown),
            _ => None,
        }
    }

    /// How far a callee may go from `pointer`, given a `length` in bytes.
    fn extent(&self, pointer: Option<ExprId>, length: Option<ExprId>) -> Extent {
        let function = self.function;
        let bytes = length.and_then(|length| u64::try_from(self.constant(length)?).ok());
        let exact = bytes.and_then(|bytes| bytes.checked_mul(8));
        let place = pointer.and_then(|e| match function[function.without_casts(e)].kind {
            ExprKind::AddressOf(place) => Some(place),
            _ => None,
        });
        let array = place.and_then(|place| match function[place].kind {
            PlaceKind::Index { base, .. } => Some(base),
            _ => matches!(function[place].ty, Type::Array(_)).then_some(place),
        });
        // A row of a matrix does not bound a copy of the whole matrix.
        let array = array.filter(|&array| !matches!(function[array].kind, PlaceKind::Index { .. }));
        let bound =
            array.and_then(|array| self.bounded_length(array).and(function[array].ty.bits()));
        let element = match array.map(|array| &function[array].ty) {
            Some(Type::Array(array)) => array.element.bits(),
            _ => length.and_then(|length| self.constant_factor(length)),
        };
        Extent { bits: exact.or(bound), certain: exact.is_some(), element }
    }

    /// The bits of `sizeof(T)` in `n * sizeof(T)`.
    fn constant_factor(&self, length: ExprId) -> Option<u64> {
        let product = &self.function[self.function.without_casts(length)].kind;
        let ExprKind::Binary(flowglass_ir::BinaryOp::Mul, left, right) = *product else {
            return None;
        };
        u64::try_from(self.constant(left).or(self.constant(right))?).ok()?.checked_mul(8)
    }
}
