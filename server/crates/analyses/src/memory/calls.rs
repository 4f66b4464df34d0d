//! The transfer function of a call: by the callee's summary, by its contract, or by assuming the
//! worst.

use flowglass_dataflow::Lattice;
use flowglass_ir::{Authority, Contract, Effect, ExprId, Intrinsic, Returns, VarId};

use super::contents::{Cell, Content, Raw};
use super::errno::uses_errno;
use super::machine::size_of;
use super::{Machine, Object, Offsets, Pointer, Scalar, Target, Value};
use crate::numbers::{Interval, Number};

/// A call through a pointer to more functions than this is an unknown call.
const CALL_TARGETS: usize = 4;

/// An evaluated call.
pub(crate) struct Call<'a, N> {
    written: &'a [ExprId],
    pub arguments: Vec<Value<N>>,
    /// How the result is kept, if it is.
    pub result: Option<Scalar>,
}

impl<N: Number> Call<'_, N> {
    /// An argument that is missing, or no pointer, may point anywhere.
    pub fn pointer(&self, index: usize) -> Pointer {
        let given =
            self.arguments.get(index).filter(|it| !it.pointer.is_empty() || it.uninitialized);
        given.map_or_else(Pointer::anything, |argument| argument.pointer.clone())
    }

    fn number(&self, index: u8) -> Option<i128> {
        self.arguments.get(usize::from(index))?.constant()
    }

    pub fn any_result(&self) -> Value<N> {
        self.result.map_or(Value::NOTHING, Value::any)
    }
}

impl<N: Number> Machine<'_, N> {
    pub(super) fn call(&mut self, result: Option<VarId>, callee: ExprId, written: &[ExprId]) {
        let function = &*self.scope.function;
        let callee = self.value(callee).pointer;
        let arguments = written.iter().map(|&argument| self.value(argument)).collect();
        let call = Call {
            written,
            arguments,
            result: result.and_then(|var| Scalar::of(&function[var].ty)),
        };
        self.settle();
        if self.scope.resumes && self.effects.is_some() {
            for object in self.scope.frame().filter(|object| matches!(object, Object::Local(_))) {
                self.note_read(&Pointer::to(object), (0, Offsets::LIMIT), None, false);
            }
        }

        let targets: Option<Vec<_>> = callee.objects().map(Object::var).collect();
        let value = match targets.as_deref().filter(|_| !callee.unknown) {
            Some(&[only]) => self.call_function(only, &call),
            Some(several) if (2..=CALL_TARGETS).contains(&several.len()) => {
                self.call_any(several, &call)
            }
            _ => self.call_by_contract(&Contract::default(), &call),
        };

        let Some(result) = result else { return };
        let address = Pointer::to(Object::Temporary(result));
        match call.result {
            Some(scalar) if value.fits(scalar) => self.store(&address, scalar, value),
            _ => {
                self.escape(&value.pointer);
                self.memory.reset(Object::Temporary(result), Raw::UNKNOWN);
                self.havoc(&address, size_of(&function[result].ty));
            }
        }
    }

    fn call_any(&mut self, callees: &[VarId], call: &Call<'_, N>) -> Value<N> {
        let (before, was_stuck) = (self.memory.clone(), self.stuck);
        let (mut after, mut value) = (None, Value::NOTHING);
        for &callee in callees {
            (self.memory, self.stuck) = (before.clone(), was_stuck);
            let result = self.call_function(callee, call);
            self.settle();
            if !self.stuck {
                value.join(&result);
                after.join(&Some(self.memory.clone()));
            }
        }
        self.stuck = after.is_none();
        self.memory = after.unwrap_or(before);
        if let Some(effects) = &mut self.effects {
            effects.writes.iter_mut().for_each(|write| write.certain = false);
        }
        value
    }

    fn call_function(&mut self, callee: VarId, call: &Call<'_, N>) -> Value<N> {
        let scope = self.scope;
        let contract = scope.var(callee).contract();
        match scope.callee(callee).filter(|known| known.summary.accepts(call.arguments.len())) {
            Some(known) => {
                let value = self.call_by_summary(known, call);
                // An allocator is declared to return new memory, wherever it takes that from.
                let allocator = contract.filter(|it| {
                    it.authority() > Authority::Body && matches!(it.returns, Returns::Fresh { .. })
                });
                match allocator.filter(|_| value.pointer.unknown) {
                    Some(&Contract { returns, .. }) => {
                        self.result_by_contract(&Contract { returns, ..Contract::default() }, call)
                    }
                    None => value,
                }
            }
            None => self.call_by_contract(contract.unwrap_or(&Contract::default()), call),
        }
    }

    pub(super) fn call_unknown(&mut self) {
        self.read_exposed();
        self.write_exposed();
    }

    fn call_by_contract(&mut self, contract: &Contract, call: &Call<'_, N>) -> Value<N> {
        let effects = contract.effects(call.arguments.len(), false);
        let pointer = |index: usize| &call.arguments[index].pointer;
        // Everything is read before anything is written.
        for &effect in &effects {
            match effect {
                Effect::Read(index) if contract.closed => {
                    self.touch(pointer(index), (0, Offsets::LIMIT), None, true);
                }
                Effect::Release(index, resource) if resource.is_storage() => {
                    if contract.closed && !effects.contains(&Effect::Read(index)) {
                        self.touch(pointer(index), (0, Offsets::LIMIT), None, false);
                    }
                    self.note_free(pointer(index));
                }
                Effect::Inspect(index)
                | Effect::Expose(index)
                | Effect::Lend(index)
                | Effect::Escape(index) => {
                    self.escape(pointer(index));
                }
                _ => {}
            }
        }
        for &effect in &effects {
            match effect {
                Effect::Write(index) if contract.closed && pointer(index).has_pointee() => {
                    self.havoc(pointer(index), None);
                }
                Effect::Copy(bulk) => self.run_intrinsic(bulk, call),
                Effect::CallBack { writes: true } => self.call_unknown(),
                Effect::CallBack { writes: false } => self.read_exposed(),
                _ => {}
            }
        }
        if uses_errno(contract) {
            self.use_errno();
        } else if contract.closed && !contract.pure {
            // The library's own memory is reached through unknown pointers.
            self.memory.retain(|object| !matches!(object, Object::Named(_)));
        }
        self.result_by_contract(contract, call)
    }

    fn run_intrinsic(&mut self, bulk: Intrinsic, call: &Call<'_, N>) {
        let pointer = |index: u8| call.pointer(index.into()).non_null();
        let bits = |index| {
            let bytes = i64::try_from(call.number(index)?).ok()?;
            (0..Offsets::LIMIT / 8).contains(&bytes).then(|| bytes * 8)
        };
        match bulk {
            Intrinsic::Copy { to, from, length } => match bits(length) {
                Some(bits) => {
                    let cells = self.read_block(&pointer(from), bits, None);
                    self.write(&pointer(to), &cells, true);
                }
                None => {
                    self.touch(&pointer(from), (0, Offsets::LIMIT), None, true);
                    self.havoc(&pointer(to), None);
                }
            },
            Intrinsic::Fill { to, byte, length } => {
                let raw = if call.number(byte) == Some(0) { Raw::ZERO } else { Raw::UNKNOWN };
                let end = bits(length).unwrap_or(Offsets::LIMIT);
                let cell = Cell { start: 0, end, content: Content::Raw(raw) };
                self.write(&pointer(to), &[cell], bits(length).is_some());
            }
            Intrinsic::StoreWithin { to, from } => {
                let value = Value::pointer(within(pointer(from)));
                match self.scope.pointer_scalar() {
                    Some(scalar) if pointer(to).has_pointee() => {
                        let cell = Cell {
                            start: 0,
                            end: scalar.bits(),
                            content: Content::Scalars(scalar, value),
                        };
                        self.write(&pointer(to), &[cell], !call.pointer(to.into()).may_be_null());
                    }
                    _ => {}
                }
            }
        }
    }

    fn result_by_contract(&mut self, contract: &Contract, call: &Call<'_, N>) -> Value<N> {
        let or_null = |mut pointer: Pointer, nullable: bool| {
            pointer.null |= nullable;
            Value::pointer(pointer)
        };
        match contract.returns {
            Returns::Unknown => call.any_result(),
            Returns::Never => {
                self.stuck = true;
                Value::NOTHING
            }
            Returns::Twice => {
                self.resume();
                call.any_result()
            }
            Returns::Between(low, high) => {
                let range = N::covering(Interval::new(low.into(), high.into()));
                call.result
                    .and_then(Scalar::as_int)
                    .map_or(Value::NOTHING, |int| Value::number(range.convert(int)))
            }
            Returns::Argument(index) => {
                call.arguments.get(usize::from(index)).cloned().unwrap_or(Value::NOTHING)
            }
            Returns::Within { argument, nullable } => {
                or_null(within(call.pointer(argument.into())), nullable)
            }
            Returns::Fresh { zeroed, nullable, .. } => {
                let types = call.written.iter().map(|&argument| &self.scope.function[argument].ty);
                let unset =
                    if contract.leaves_blank(types) { Raw::UNINITIALIZED } else { Raw::UNKNOWN };
                or_null(self.allocate(if zeroed { Raw::ZERO } else { unset }), nullable)
            }
            Returns::Resized { argument } => {
                self.touch(&call.pointer(argument.into()), (0, Offsets::LIMIT), None, true);
                or_null(self.allocate(Raw::UNKNOWN), true)
            }
        }
    }

    pub(crate) fn allocate(&mut self, background: Raw) -> Pointer {
        self.settle();
        self.memory.allocate(self.point, background);
        Pointer::to(Object::Fresh(self.point))
    }
}

/// Any byte from the pointee on.
fn within(pointer: Pointer) -> Pointer {
    let onward = Offsets { low: 0, high: Offsets::LIMIT, stride: 8 };
    pointer.non_null().map(|to| {
        let all = to.offsets.plus(onward);
        Some(Target { offsets: all.clamp(all.low, to.extent.1).unwrap_or(all), ..to })
    })
}
