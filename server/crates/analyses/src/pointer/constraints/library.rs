//! Constraints for a call to a function that has no body, from its contract and its types.

use flowglass_ir::{
    Acquisition, Contract, Effect, ExprId, ExprKind, Handle, Intrinsic, Resource, Returns, Type,
    VarId,
};

use super::copies::Extent;
use super::places::Address;
use super::statements::Generator;
use super::{Class, Constraint, Mark, Operand, Route};
use crate::pointer::filter::Conversion;
use crate::pointer::memory::{ANY, FOREIGN, INTEGER, NULL, NUMBER, TagId, UNKNOWN};
use crate::pointer::offsets::{Offsets, Shift, Step};
use crate::pointer::program::SymbolId;
use crate::pointer::types::Kind;

const UNKNOWN_VALUE: Operand = Operand::Address(UNKNOWN);

struct Arguments<'a> {
    exprs: &'a [ExprId],
    values: &'a [Operand],
}

impl Arguments<'_> {
    fn value(&self, index: u8) -> Operand {
        self.values.get(usize::from(index)).copied().unwrap_or(UNKNOWN_VALUE)
    }

    fn address(&self, index: u8) -> Address {
        Address::at(self.value(index))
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
        let (unspecified, function) = (Contract::default(), self.function);
        let contract = function[callee].contract().unwrap_or(&unspecified);
        let symbol = function[callee].symbol().and_then(|it| self.program.resolve(self.id, it));
        let arguments = Arguments { exprs, values };
        let effects = contract.effects(values.len(), result.is_some());
        let is_system = symbol.is_some_and(|symbol| self.program.symbol_data(symbol).is_system);
        let name = function[callee].name.trim_start_matches("__builtin_");

        let from_outside = match symbol.filter(|_| !self.is_dynamic()) {
            Some(_) if is_system && self.known_function(name, result, &arguments) => return,
            Some(symbol) => self.outside_call(symbol, contract, &effects, result, &arguments),
            None => {
                for (index, &value) in values.iter().enumerate() {
                    let escapes = [Effect::Expose, Effect::Lend, Effect::Escape]
                        .iter()
                        .any(|effect| effects.contains(&effect(index)));
                    if escapes { self.escape(value) } else { self.note_use(value) }
                }
                None
            }
        };
        for &effect in &effects {
            match effect {
                Effect::CallBack { writes: true } => self.emit(Constraint::Clobber),
                Effect::Copy(intrinsic) => self.bulk(intrinsic, &arguments),
                Effect::Acquire(Acquisition {
                    resource: Resource::Memory,
                    handle: Handle::Through(index),
                    ..
                }) => {
                    let block = self.allocate();
                    self.store(arguments.address(index as u8), block, ANY, false);
                }
                _ => {}
            }
        }
        if contract.returns == Returns::Twice {
            self.emit(Constraint::Resume);
        }
        if let Some(var) = result {
            let value =
                self.returned(contract.returns, from_outside, &arguments, &function[var].ty);
            self.receive(var, value);
        }
    }

    /// Lends the callee what its contract does not account for. Gives its result, if that is its own.
    fn outside_call(
        &mut self,
        function: SymbolId,
        contract: &Contract,
        effects: &[Effect],
        result: Option<VarId>,
        arguments: &Arguments<'_>,
    ) -> Option<Operand> {
        let (mut lent, mut classes, mut keeps) = (Vec::new(), Vec::new(), false);
        let returns_number = result.is_none_or(|var| matches!(self.function[var].ty, Type::Int(_)));
        let is_handled = |index: usize| {
            effects.iter().any(|effect| match *effect {
                Effect::Copy(
                    Intrinsic::Copy { to, from, .. } | Intrinsic::StoreWithin { to, from },
                ) => [to, from].map(usize::from).contains(&index),
                Effect::Copy(fill) => fill.target() == index,
                Effect::Acquire(it) => {
                    it.resource == Resource::Memory && it.handle == Handle::Through(index)
                }
                _ => false,
            })
        };
        for (index, (&expr, &value)) in arguments.exprs.iter().zip(arguments.values).enumerate() {
            self.note_use(value);
            let class = self.class(&self.function[expr].ty);
            let [reads, writes, escapes] = [Effect::Read, Effect::Write, Effect::Escape]
                .map(|effect| effects.contains(&effect(index)));
            // A pure function keeps an argument only by returning it.
            let escapes = escapes && !contract.pure;
            let is_untyped = matches!(class, Class::Pointer { kind: Kind::Untyped, .. });
            keeps |= escapes;
            // `vfprintf` only reads its list, and a pure function that returns a number keeps nothing.
            let is_list = self.function[expr].ty == Type::Opaque && value != UNKNOWN_VALUE;
            let is_system = self.program.symbol_data(function).is_system;
            if is_handled(index) || (is_list && is_system) || (contract.pure && returns_number) {
                continue;
            }
            if contract.closed && is_untyped && !escapes {
                // `read` and `write` move bytes, which may be a pointer's.
                if writes || (reads && !contract.pure && index < contract.parameters.len()) {
                    self.transfer(expr, value, writes, contract.returns);
                }
            } else if !contract.closed || escapes || writes {
                lent.push(value);
                classes.push(class);
                // `ioctl(fd, REQUEST, &record)` knows the record, whatever its parameter says.
                let typed = self.class(&self.function[self.typed_operand(expr)].ty);
                if is_untyped && typed != class && self.is_system_type(typed) {
                    lent.push(value);
                    classes.push(typed);
                }
            }
        }
        let is_own = |var: &VarId| match contract.returns {
            Returns::Unknown => true,
            // A library that hands out a record of its own has filled it in.
            Returns::Fresh { .. } => {
                matches!(self.class(&self.function[*var].ty), class @ Class::Pointer { kind: Kind::Record(_), .. }
                    if self.is_system_type(class))
            }
            _ => false,
        };
        let result = result.filter(is_own);
        let matters = |class: &Class| !matches!(class, Class::Narrow | Class::Float);
        if !classes.iter().any(matters) && result.is_none() {
            return None;
        }
        let call = self.new_call(Route::Outside { function, keeps }, UNKNOWN_VALUE, lent, classes);
        self.emit_call(call, result)
    }

    fn is_system_type(&self, class: Class) -> bool {
        match class {
            Class::Pointer { kind: Kind::Record(record), .. } => {
                self.memory.types.visibility(record) == flowglass_ir::Visibility::System
            }
            Class::Pointer { kind: Kind::Scalar(bits), .. } => i64::from(bits) == self.memory.slot,
            _ => false,
        }
    }

    fn transfer(&mut self, expr: ExprId, value: Operand, writes: bool, returns: Returns) {
        if matches!(returns, Returns::Resized { .. }) {
            return;
        }
        let extent = self.extent(Some(expr), None);
        let bytes = self.bytes_from(Address::at(value), extent.bits);
        self.mark(bytes, 8, if writes { Mark::Input } else { Mark::Read });
    }

    /// Handles the functions that a contract cannot describe, and says whether this was one.
    fn known_function(
        &mut self,
        name: &str,
        result: Option<VarId>,
        arguments: &Arguments<'_>,
    ) -> bool {
        match (name, arguments.values.len()) {
            ("bzero" | "explicit_bzero", 2) => {
                let extent = self.extent(arguments.expr(0), arguments.expr(1));
                self.fill(arguments.address(0), Operand::Address(NULL), &extent);
            }
            ("qsort", 4) => {
                let element = self.any_element(arguments, 0, 2);
                let extent = self.extent(arguments.expr(0), arguments.expr(2));
                let extent = Extent { certain: false, ..extent };
                self.copy(Address::at(element), Address::at(element), &extent);
                self.call_back(arguments.value(3), [element, element]);
            }
            ("bsearch", 5) => {
                let element = self.any_element(arguments, 1, 3);
                self.call_back(arguments.value(4), [arguments.value(0), element]);
                let found = self.either(element, Operand::Address(NULL));
                result.inspect(|&var| self.receive(var, found));
            }
            (_, 1..)
                if ["__atomic_", "__c11_atomic_", "__sync_"]
                    .iter()
                    .any(|it| name.starts_with(it)) =>
            {
                self.atomic(name, result, arguments);
            }
            _ => return false,
        }
        true
    }

    fn any_element(&mut self, arguments: &Arguments<'_>, array: u8, size: u8) -> Operand {
        let bytes = arguments.expr(size).and_then(|size| self.constant(size));
        let stride =
            bytes.filter(|bytes| (1..1 << 32).contains(bytes)).map_or(8, |it| it as i64 * 8);
        let shift =
            Shift { step: Some(Step { stride, by: None, transient: false }), ..Shift::NONE };
        self.compute(Address::shifted(arguments.value(array), shift))
    }

    fn call_back(&mut self, callee: Operand, arguments: [Operand; 2]) {
        let class = Class::Pointer { kind: Kind::Untyped, constant: true };
        self.emit_call(self.new_call(Route::Back, callee, arguments.into(), vec![class; 2]), None);
        self.emit(Constraint::Clobber);
    }

    /// Any operand may be stored in the object, and the result is what the object held.
    fn atomic(&mut self, name: &str, result: Option<VarId>, arguments: &Arguments<'_>) {
        let (types, object) = (self.memory.types.clone(), arguments.address(0));
        let kind = arguments.expr(0).map(|expr| types.pointee(&self.function[expr].ty));
        // Other threads' writes show after it.
        self.emit(Constraint::Clobber);
        self.note_use(object.pointer);
        if matches!(kind, Some(Kind::Scalar(bits)) if i64::from(bits) < types.slot) {
            return;
        }
        let by_address = match name.strip_prefix("__atomic_") {
            Some("load" | "store") => 1,
            Some("exchange" | "compare_exchange") => 2,
            _ => usize::from(name.contains("compare_exchange")),
        };
        let tag = self.atomic_tag(arguments.exprs, by_address, result);
        self.mark(object, types.slot, Mark::Shared);
        let old = self.load_from(object, tag);
        for (index, &value) in arguments.values.iter().enumerate().skip(1) {
            let mut stored = value;
            if index <= by_address {
                stored = self.load_from(Address::at(value), tag);
                self.store(Address::at(value), old, tag, false);
            } else if types.held(&self.function[arguments.exprs[index]].ty).is_none() {
                continue;
            }
            self.store(object, stored, tag, false);
        }
        if name.contains("fetch") {
            let moved = self.within(old);
            self.store(object, moved, tag, false);
        } else if name.contains("release") || name.contains("clear") {
            self.store(object, Operand::Address(NULL), tag, false);
        }
        if let Some(var) = result {
            let value = self.converted(old, &self.function[var].ty, Conversion::Load);
            self.receive(var, value);
        }
    }

    /// The type of the object, from the first operand that shows it: `&head`, `&expected` or the result.
    fn atomic_tag(
        &mut self,
        arguments: &[ExprId],
        by_address: usize,
        result: Option<VarId>,
    ) -> TagId {
        let function = self.function;
        let places = arguments.iter().take(by_address + 1).filter_map(|&it| {
            match function[function.without_casts(it)].kind {
                ExprKind::AddressOf(place) => Some(&function[place].ty),
                _ => None,
            }
        });
        let mut types = places.chain(result.map(|var| &function[var].ty));
        let known = types.find(|ty| self.memory.types.held(ty).is_some());
        known.map_or(ANY, |ty| self.plain_tag(ty))
    }

    fn bulk(&mut self, bulk: Intrinsic, arguments: &Arguments<'_>) {
        match bulk {
            Intrinsic::Copy { to, from, .. } if self.is_resizing(arguments.expr(from)) => {
                self.note_use(arguments.value(to));
                self.note_use(arguments.value(from));
            }
            Intrinsic::Copy { to, from, length } => {
                let target = self.extent(arguments.expr(to), arguments.expr(length));
                let source = self.extent(arguments.expr(from), arguments.expr(length));
                let extent = self.common_extent(target, source);
                self.copy(arguments.address(to), arguments.address(from), &extent);
            }
            Intrinsic::Fill { to, byte, length } => {
                let is_zero = arguments.value(byte) == Operand::Address(NULL);
                let value = Operand::Address(if is_zero { NULL } else { INTEGER });
                let extent = self.extent(arguments.expr(to), arguments.expr(length));
                self.fill(arguments.address(to), value, &extent);
            }
            Intrinsic::StoreWithin { to, from } => {
                let value = self.within(arguments.value(from));
                let tag = self.memory.add_tag(crate::pointer::layout::Tag::of(Kind::BYTE));
                self.store(arguments.address(to), value, tag, false);
            }
        }
    }

    /// Whether this is the old block of a `realloc` that allocates and copies.
    fn is_resizing(&self, source: Option<ExprId>) -> bool {
        let old = self.body.allocator.as_ref().and_then(|allocator| allocator.resized);
        old.zip(source).is_some_and(|(old, it)| self.is_parameter(it, old) && self.copies_from(old))
    }

    fn returned(
        &mut self,
        returns: Returns,
        from_outside: Option<Operand>,
        arguments: &Arguments<'_>,
        ty: &Type,
    ) -> Operand {
        let null = Operand::Address(NULL);
        let (value, nullable) = match (returns, from_outside) {
            (_, Some(value)) => (value, false),
            (Returns::Argument(index), _) => (arguments.value(index), false),
            (Returns::Within { argument, nullable }, _) => {
                (self.within(arguments.value(argument)), nullable)
            }
            (Returns::Fresh { zeroed, nullable, .. }, _) => {
                let block = self.allocate();
                // Code that is not the system's may have filled in the record that it hands out.
                let is_filled =
                    matches!(self.class(ty), Class::Pointer { kind: Kind::Record(_), .. });
                if zeroed || is_filled {
                    let whole = self.access(Address::at(block).plus(Offsets::ANYWHERE), 8, ANY);
                    let from = if zeroed { null } else { UNKNOWN_VALUE };
                    self.emit(Constraint::Store { at: whole, from, certain: false });
                }
                (block, nullable)
            }
            // Pointing to the old block too carries its contents over, field by field.
            (Returns::Resized { argument }, _) => {
                let block = self.allocate();
                (self.either(block, arguments.value(argument)), true)
            }
            (Returns::Between(..), _) if *ty == Type::Any => (Operand::Address(NUMBER), false),
            (Returns::Between(..), _) => (Operand::Address(INTEGER), false),
            _ if matches!(ty, Type::Int(_)) => (Operand::Address(FOREIGN), false),
            _ => (UNKNOWN_VALUE, false),
        };
        if nullable { self.either(value, null) } else { value }
    }

    fn allocate(&mut self) -> Operand {
        let to = self.register();
        self.emit(Constraint::Allocate { to });
        Operand::Register(to)
    }

    fn within(&mut self, pointer: Operand) -> Operand {
        self.compute(Address::shifted(pointer, Shift::ANYWHERE))
    }
}
