//! Constraints for calls, and for the lists of variadic arguments.

use flowglass_ir::{ExprId, ExprKind, PlaceId, Reach, StatementKind, Type, VarId};

use super::places::Address;
use super::statements::{Generator, Home};
use super::{Call, Class, Constraint, Derivation, Operand, Route};
use crate::pointer::filter::Conversion;
use crate::pointer::memory::{ANY, NULL, ViewId};
use crate::pointer::offsets::Offsets;

impl Generator<'_> {
    pub fn call(&mut self, result: Option<VarId>, callee: ExprId, arguments: &[ExprId]) {
        let values: Vec<_> = arguments.iter().map(|&argument| self.passed(argument)).collect();
        let named = self.function.direct_callee(callee);
        let target = match named.map(|var| (var, self.homes[var])) {
            Some((var, Home::Memory(location))) => {
                self.record(callee, Operand::Address(location));
                if self.program.definitions_of(self.id, var).is_empty() {
                    return self.library_call(var, result, arguments, &values);
                }
                Operand::Address(location)
            }
            _ => self.value(callee),
        };
        let method = values.first().and_then(|&receiver| self.loaded_through(target, receiver));
        let classes = arguments.iter().map(|&it| self.class(&self.function[it].ty)).collect();
        let call = Call { method, ..self.new_call(Route::Program, target, values, classes) };
        let value = self.emit_call(call, result);
        result.zip(value).into_iter().for_each(|(var, value)| self.receive(var, value));
    }

    pub fn class(&self, ty: &Type) -> Class {
        Class::of(ty, &self.memory.types)
    }

    pub fn new_call(
        &self,
        route: Route,
        callee: Operand,
        arguments: Vec<Operand>,
        classes: Vec<Class>,
    ) -> Call {
        let (unordered, result_class) = (self.function.is_unordered_call(self.point), Class::Other);
        Call {
            route,
            callee,
            arguments,
            classes,
            result: None,
            result_class,
            method: None,
            unordered,
        }
    }

    /// Gives the result, if `result` can hold an address.
    pub fn emit_call(&mut self, mut call: Call, result: Option<VarId>) -> Option<Operand> {
        if let Some(var) = result {
            call.result_class = self.class(&self.function[var].ty);
            let is_number = matches!(call.result_class, Class::Narrow | Class::Float);
            call.result = (!is_number).then(|| self.register());
        }
        let value = call.result.map(Operand::Register);
        self.emit(Constraint::Call(Box::new(call)));
        value
    }

    /// An argument. One of unknown type is given by its address: it may be a `va_list`.
    fn passed(&mut self, argument: ExprId) -> Operand {
        let function = self.function;
        match &function[argument].kind {
            ExprKind::Unknown(operands) if function[argument].ty == Type::Opaque => {
                match operands[..] {
                    [address] if self.is_list(address) => self.value(address),
                    _ => self.argument(argument),
                }
            }
            _ if self.constant(argument) == Some(0) && !self.is_dynamic() => Operand::Address(NULL),
            _ => self.argument(argument),
        }
    }

    /// The place in `&list`, if its type is unknown, as that of a `va_list` is.
    fn list_at(&self, address: ExprId) -> Option<PlaceId> {
        let ExprKind::AddressOf(place) = self.function[address].kind else { return None };
        (self.function[place].ty == Type::Opaque).then_some(place)
    }

    /// Whether this is `&list`, for a parameter of unknown type or a list that is started here.
    pub fn is_list(&self, address: ExprId) -> bool {
        let function = self.function;
        let var_at = |address| function.root_var(self.list_at(address)?);
        let Some(var) = var_at(address) else { return false };
        let mut statements = function.blocks.iter().flat_map(|block| &block.statements);
        function.parameters.contains(&var) || statements.any(|statement| {
            matches!(&statement.kind, StatementKind::Opaque { inputs, reach: Reach::Nothing, .. }
                    if inputs.iter().any(|&input| var_at(input) == Some(var)))
        })
    }

    /// The view, if `value` has just been loaded through `pointer`.
    fn loaded_through(&self, value: Operand, pointer: Operand) -> Option<ViewId> {
        match *self.body.constraints.last()? {
            Constraint::Load { to, at }
                if Operand::Register(to) == value && at.pointer == pointer =>
            {
                Some(at.view)
            }
            _ => None,
        }
    }

    /// Handles `va_start`, `va_copy` and `va_arg`, and says whether this was one.
    pub fn variadic_operation(&mut self, lists: &[ExprId], outputs: &[PlaceId]) -> bool {
        if lists.is_empty() || lists.iter().any(|&list| self.list_at(list).is_none()) {
            return false;
        }
        let lists: Vec<_> = (lists.iter())
            .map(|&list| Address::at(self.value(list)).plus(Offsets::ANYWHERE))
            .collect();
        match (&lists[..], outputs) {
            (&[list], []) if self.function.variadic => {
                let to = self.register();
                self.emit(Constraint::Derive { to, by: Derivation::Arguments });
                self.store(list, Operand::Register(to), ANY, false);
            }
            (&[to, from], []) => {
                let arguments = self.load_from(from, ANY);
                self.store(to, arguments, ANY, false);
            }
            (&[list], &[output]) => {
                let (held, from, to) =
                    (self.load_from(list, ANY), self.register(), self.register());
                self.emit(Constraint::Copy { to: from, from: held });
                self.emit(Constraint::Derive { to, by: Derivation::Listed(from) });
                let ty = &self.function[output].ty;
                // A record is passed as its address.
                let tag = self.plain_tag(ty);
                let value = self.load_from(Address::at(Operand::Register(to)), tag);
                let value = self.converted(value, ty, Conversion::Load);
                self.function.root_var(output).inspect(|&var| self.receive(var, value));
            }
            _ => {}
        }
        true
    }
}
