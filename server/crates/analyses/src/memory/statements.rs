//! The transfer function of each statement but the call.

use flowglass_dataflow::Lattice;
use flowglass_ir::{ExprId, ExprKind, PlaceId, Reach, StatementKind, TerminatorKind};

use super::contents::{Cell, Content, Raw};
use super::machine::size_of;
use super::{Machine, Memory, Object, Offsets, Pointer, Region, Scalar, Value, Write};
use crate::numbers::Number;

impl<N: Number> Machine<'_, N> {
    /// The memory after this point, unless execution never gets there.
    pub(crate) fn run(mut self) -> Option<Memory<N>> {
        self.execute();
        self.allow_earlier_calls();
        if let Some(effects) = self.effects {
            effects.escaped = self.memory.escaped().clone();
        }
        (!self.stuck).then_some(self.memory)
    }

    /// The same, as if its expression had no other operands.
    pub(super) fn run_alone(mut self) -> Option<Memory<N>> {
        self.execute();
        (!self.stuck).then_some(self.memory)
    }

    fn execute(&mut self) {
        let function = &*self.scope.function;
        match function.statement(self.point).map(|statement| &statement.kind) {
            Some(&StatementKind::Declare(var)) => {
                self.memory.reset(Object::Local(var), Raw::UNINITIALIZED);
                self.note_write(Object::Local(var), true);
            }
            Some(&StatementKind::EndScope(var)) => {
                self.memory.release(Object::Local(var));
                self.note_write(Object::Local(var), true);
            }
            Some(&StatementKind::Assign { target, value, .. }) => {
                self.assign(target, value);
                // A call may still read the old value: `f(g = 3, get_g())`.
                if self.scope.is_unsequenced_store(self.point) {
                    self.weaken_writes();
                }
            }
            Some(StatementKind::Call { result, callee, arguments, unordered }) => {
                let before = unordered.then(|| self.memory.clone());
                self.call(*result, *callee, arguments);
                before.inspect(|before| self.may_not_have_run(before));
            }
            Some(&StatementKind::Evaluate(value)) => _ = self.value(value),
            Some(StatementKind::Opaque { inputs, outputs, reach }) => {
                self.opaque(inputs, outputs, *reach);
            }
            None => self.leave(&function[self.point.block].terminator.kind),
        }
        self.settle();
    }

    /// Weakens all that the statement did, but for storing its result.
    fn may_not_have_run(&mut self, before: &Memory<N>) {
        self.memory.join(before);
        self.weaken_writes();
    }

    fn weaken_writes(&mut self) {
        for write in self.effects.iter_mut().flat_map(|effects| &mut effects.writes) {
            write.certain &=
                write.region.is_some_and(|it| matches!(it.object, Object::Temporary(_)));
        }
    }

    fn note_write(&mut self, object: Object, certain: bool) {
        if let Some(effects) = &mut self.effects {
            effects.writes.push(Write { region: Some(Region::whole(object)), certain });
        }
    }

    fn assign(&mut self, target: PlaceId, value: ExprId) {
        let function = &*self.scope.function;
        let (ty, volatile) = (&function[target].ty, function[target].volatile);
        let address = self.address(target);
        if let Some(effects) = &mut self.effects {
            effects.addressing_reads = effects.reads.len();
        }
        match (Scalar::of(ty), size_of(ty), &function[value].kind) {
            (Some(scalar), ..) if !volatile && Scalar::of(&function[value].ty).is_some() => {
                let value = self.value(value);
                self.store(&address, scalar, value);
            }
            (_, Some(bits), ExprKind::Zeroed) if !volatile => {
                self.write(
                    &address,
                    &[Cell { start: 0, end: bits, content: Content::Raw(Raw::ZERO) }],
                    true,
                );
            }
            (None, Some(bits), &ExprKind::Load(source))
                if !volatile && !function[source].volatile =>
            {
                let from = self.address(source);
                let copied = size_of(&function[source].ty).map_or(bits, |size| size.min(bits));
                let mut cells = self.read_block(&from, copied, Some(source));
                cells.push(Cell { start: copied, end: bits, content: Content::Raw(Raw::UNKNOWN) });
                cells.retain(|cell| cell.start < cell.end);
                self.write(&address, &cells, true);
            }
            (_, bits, _) => {
                let value = self.value(value);
                self.escape(&value.pointer);
                if volatile && self.is_exposed(&address) {
                    // Whoever sees this store may go on to look at the rest.
                    self.read_exposed();
                }
                self.havoc(&address, bits);
            }
        }
    }

    pub(super) fn store(&mut self, address: &Pointer, scalar: Scalar, mut value: Value<N>) {
        let is_variable =
            |to: &super::Target| matches!(to.object, Object::Local(_) | Object::Temporary(_));
        let pointer = &mut value.pointer;
        if pointer.unknown
            && pointer.targets().is_empty()
            && address.single().is_some_and(is_variable)
        {
            let (null, nullable) = (pointer.null, pointer.nullable);
            *pointer = Pointer::to(Object::Named(self.point));
            (pointer.null, pointer.nullable) = (null, nullable);
        }
        let cell = Cell { start: 0, end: scalar.bits(), content: Content::Scalars(scalar, value) };
        self.write(address, &[cell], true);
    }

    fn opaque(&mut self, inputs: &[ExprId], outputs: &[PlaceId], reach: Reach) {
        for &input in inputs {
            let value = self.value(input);
            self.escape(&value.pointer);
        }
        let addresses: Vec<_> = outputs.iter().map(|&output| self.address(output)).collect();
        if reach == Reach::Everything {
            self.expose(self.scope.frame().collect());
        }
        if reach != Reach::Nothing {
            self.call_unknown();
        }
        for (&output, address) in outputs.iter().zip(&addresses) {
            self.havoc(address, size_of(&self.scope.function[output].ty));
        }
    }

    pub(super) fn expose(&mut self, objects: Vec<Object>) {
        objects.into_iter().for_each(|object| self.escape_object(object));
    }

    /// After the second return of `setjmp`, any later statement may already have run.
    pub(super) fn resume(&mut self) {
        self.expose(self.scope.addressable_frame().collect());
        for object in self.scope.frame() {
            self.touch(&Pointer::to(object), (0, Offsets::LIMIT), None, true);
        }
        self.call_unknown();
        for object in self.scope.frame() {
            self.memory.reset(object, Raw::UNKNOWN);
            self.note_write(object, false);
        }
    }

    fn leave(&mut self, terminator: &TerminatorKind) {
        if let Some(operand) = terminator.operand() {
            self.value(operand);
        }
    }
}
