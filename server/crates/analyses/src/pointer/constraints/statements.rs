//! Constraints for a function's entry, statements and jumps.

use flowglass_ir::{
    AssignKind, ExprId, ExprKind, Function, Node, PlaceId, PlaceKind, Point, Reach, StatementKind,
    Storage, TerminatorKind, Type, VarId,
};
use la_arena::ArenaMap;

use super::expressions::Address;
use super::{Body, Call, Constraint, Local, Operand, RESULT, Register};
use crate::pointer::memory::{Interner, LocationId, Memory, NULL, Object, UNKNOWN};
use crate::pointer::offsets::{Offsets, Shift};
use crate::pointer::program::{FunctionId, Program};

/// A longer run of memory is copied or filled as one cell.
const MAX_SEPARATE_SLOTS: i64 = 128;
/// How many statements are searched for the one that replaces a default value.
const MAX_LOOKAHEAD: usize = 200;

#[derive(Clone, Copy)]
pub(super) enum Home {
    Register(Register),
    Memory(LocationId),
    /// A number whose address is never taken.
    Nowhere,
}

pub(super) struct Generator<'a> {
    pub program: &'a Program,
    pub id: FunctionId,
    pub function: &'a Function,
    pub memory: &'a mut Memory,
    pub shifts: &'a mut Interner<(Shift, i64)>,
    pub homes: ArenaMap<VarId, Home>,
    pub body: Body,
    pub point: Point,
    /// The stores of null that an initialiser began with, which its later parts may replace.
    defaults: Vec<usize>,
}

/// How much of memory a copy or a fill covers.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// At most this many bits.
    pub bits: Option<u64>,
    /// It is exactly that many.
    pub certain: bool,
    /// A guess at the size of its elements, which only keeps their fields apart.
    pub element: Option<u64>,
}

impl Extent {
    fn of(ty: &Type) -> Self {
        let element = if let Type::Array(array) = ty { array.element.bits() } else { None };
        Self { bits: ty.bits(), certain: ty.bits().is_some(), element }
    }
}

pub(super) fn is_aggregate(ty: &Type) -> bool {
    matches!(ty, Type::Record(_) | Type::Array(_) | Type::Opaque)
}

pub(super) fn generate(
    program: &Program,
    id: FunctionId,
    addresses: &[LocationId],
    memory: &mut Memory,
    shifts: &mut Interner<(Shift, i64)>,
) -> Body {
    let function = &**program.body(id);
    let mut generator = Generator {
        program,
        id,
        function,
        memory,
        shifts,
        homes: ArenaMap::default(),
        body: Body { registers: RESULT + 1, ..Body::default() },
        point: flowglass_ir::BlockId::ENTRY.start(),
        defaults: Vec::new(),
    };
    generator.place_variables(addresses);
    generator.prologue();
    for block in function.block_ids() {
        let mut starts = Vec::with_capacity(function[block].statements.len() + 2);
        for point in function.points_in(block) {
            starts.push(generator.body.constraints.len() as u32);
            generator.point = point;
            match function.statement(point) {
                Some(statement) => generator.statement(&statement.kind),
                None => generator.terminator(&function[block].terminator.kind),
            }
        }
        starts.push(generator.body.constraints.len() as u32);
        generator.body.starts.push(starts);
    }
    generator.body
}

impl Generator<'_> {
    pub fn emit(&mut self, constraint: Constraint) {
        self.body.constraints.push(constraint);
    }

    pub fn register(&mut self) -> Register {
        self.body.registers += 1;
        self.body.registers - 1
    }

    fn place_variables(&mut self, addresses: &[LocationId]) {
        let function = self.function;
        let mut in_memory = ArenaMap::default();
        let taken = function.exprs.values().filter_map(|expr| match expr.kind {
            ExprKind::AddressOf(place) => function.root_var(place),
            _ => None,
        });
        taken.for_each(|var| _ = in_memory.insert(var, ()));
        let is_unread = function
            .blocks
            .iter()
            .flat_map(|block| &block.statements)
            .any(|s| matches!(s.kind, StatementKind::Opaque { reach: Reach::Everything, .. }));
        for (id, var) in function.vars.iter() {
            let symbol = var.symbol().and_then(|symbol| self.program.resolve(self.id, symbol));
            let home = if let Some(symbol) = symbol {
                Home::Memory(addresses[symbol.0 as usize])
            } else if var.storage == Storage::String {
                Home::Memory(self.memory.add_object(Object::String(var.name.clone()), &var.ty))
            } else if is_unread || in_memory.contains_idx(id) || is_aggregate(&var.ty) {
                let start = self.memory.add_object(Object::Local(self.id, id), &var.ty);
                self.body.locals.push((id, Local::Object(self.memory.owner(start))));
                Home::Memory(start)
            } else if var.ty.is_pointer() {
                let register = self.register();
                self.body.locals.push((id, Local::Register(register)));
                Home::Register(register)
            } else {
                Home::Nowhere
            };
            self.homes.insert(id, home);
        }
        for &parameter in &function.parameters {
            let ty = &function[parameter].ty;
            let register = match self.homes[parameter] {
                Home::Register(register) => Some(register),
                _ => (ty.is_pointer() || is_aggregate(ty)).then(|| self.register()),
            };
            self.body.parameters.push(register);
        }
        self.body.variables = self.body.registers;
    }

    fn prologue(&mut self) {
        for (position, &parameter) in self.function.parameters.iter().enumerate() {
            let passed = self.body.parameters[position].map(Operand::Register);
            if matches!(self.homes[parameter], Home::Memory(_)) {
                self.receive(parameter, passed.unwrap_or(Operand::Address(UNKNOWN)));
            }
        }
        if matches!(self.function.result, Type::Int(_)) {
            self.emit(Constraint::Copy { to: RESULT, from: Operand::Address(UNKNOWN) });
        }
    }

    fn statement(&mut self, statement: &StatementKind) {
        if !matches!(
            statement,
            StatementKind::Assign { kind: AssignKind::Initializer | AssignKind::Implicit, .. }
        ) {
            self.defaults.clear();
        }
        match *statement {
            StatementKind::Declare(var) => match self.homes[var] {
                Home::Register(register) => {
                    self.emit(Constraint::Declare(Local::Register(register)))
                }
                Home::Memory(start) => {
                    self.emit(Constraint::Declare(Local::Object(self.memory.owner(start))));
                }
                Home::Nowhere => {}
            },
            StatementKind::EndScope(_) => {}
            StatementKind::Assign { target, kind: AssignKind::Default, .. }
                if self.is_replaced_unread(target) => {}
            StatementKind::Assign { target, value, .. } => self.assign(target, value),
            StatementKind::Call { result, callee, ref arguments, .. } => {
                self.call(result, callee, arguments);
            }
            StatementKind::Evaluate(value) => self.inspect(value),
            StatementKind::Opaque { ref inputs, ref outputs, reach } => {
                self.opaque(inputs, outputs, reach);
            }
        }
    }

    /// Whether the next thing that this block does to a register is to assign it. The default
    /// value that it had would otherwise stay in its flow-insensitive set.
    fn is_replaced_unread(&self, place: PlaceId) -> bool {
        let function = self.function;
        let var =
            function.root_var(place).filter(|&var| matches!(self.homes[var], Home::Register(_)));
        let later = function.points_in(self.point.block).skip(self.point.index as usize + 1);
        let first_use = later.take(MAX_LOOKAHEAD).find_map(|point| {
            let mut uses = 0;
            function.walk_point(point, |node| {
                uses += usize::from(
                    matches!(node, Node::Place(used) if function.root_var(used) == var),
                );
            });
            let assigns = matches!(function.statement(point)?.kind,
                StatementKind::Assign { target, .. } if function.root_var(target) == var);
            (uses > 0).then_some(assigns && uses == 1)
        });
        var.is_some() && first_use == Some(true)
    }

    fn terminator(&mut self, terminator: &TerminatorKind) {
        self.defaults.clear();
        let Some(value) = terminator.operand() else { return };
        let ty = &self.function[value].ty;
        if !matches!(terminator, TerminatorKind::Return(_)) {
            self.inspect(value);
        } else if is_aggregate(ty) {
            let start = Operand::Address(self.memory.add_object(Object::Result(self.id), ty));
            let from = self.argument(value);
            self.copy(Address::at(start), Address::at(from), Extent::of(ty));
            self.emit(Constraint::Copy { to: RESULT, from: start });
        } else if ty.is_pointer() {
            let from = self.value(value);
            self.emit(Constraint::Copy { to: RESULT, from });
        } else {
            self.inspect(value);
        }
    }

    fn assign(&mut self, target: PlaceId, value: ExprId) {
        let ty = &self.function[target].ty;
        if !is_aggregate(ty) {
            let from = self.value(value);
            return self.write(target, from);
        }
        if self.function[value].kind == ExprKind::Zeroed {
            let (to, first) = (self.address(target), self.body.constraints.len());
            self.fill(to, Operand::Address(NULL), Extent::of(ty));
            self.defaults = (first..self.body.constraints.len()).collect();
            return;
        }
        let from = self.argument(value);
        let to = self.address(target);
        self.copy(to, Address::at(from), Extent::of(ty));
    }

    /// Assigns to a place. An aggregate gets `from` in every part.
    fn write(&mut self, target: PlaceId, from: Operand) {
        let place = &self.function[target];
        if let PlaceKind::Var(var) = place.kind {
            match self.homes[var] {
                Home::Register(to) => return self.emit(Constraint::Copy { to, from }),
                Home::Nowhere => return,
                Home::Memory(_) => {}
            }
        }
        let to = self.address(target);
        match &place.ty {
            ty if is_aggregate(ty) => self.fill(to, from, Extent::of(ty)),
            Type::Float { .. } => self.note_use(to.pointer),
            ty => self.store(to, from, ty.bits().unwrap_or(1) as i64, true),
        }
    }

    pub fn store(&mut self, to: Address, from: Operand, width: i64, certain: bool) {
        let (at, certain) = (self.access(to, width), certain && width == self.memory.slot);
        if certain && matches!(at.pointer, Operand::Address(_)) {
            for &default in &self.defaults {
                let constraint = &mut self.body.constraints[default];
                if matches!(constraint, Constraint::Store { at: old, certain: true, .. } if *old == at)
                    && self.shifts[at.shift as usize].0.step.is_none()
                    && self.shifts[at.shift as usize].0.then.exact().is_some()
                {
                    *constraint = Constraint::Escape(Operand::Address(NULL));
                }
            }
        }
        self.emit(Constraint::Store { at, from, certain });
    }

    /// Gives a variable what a call passed or returned.
    pub fn receive(&mut self, var: VarId, from: Operand) {
        let ty = &self.function[var].ty;
        match self.homes[var] {
            Home::Register(to) => self.emit(Constraint::Copy { to, from }),
            Home::Memory(start) => {
                let to = Address::at(Operand::Address(start));
                match is_aggregate(ty) {
                    true => self.copy(to, Address::at(from), Extent::of(ty)),
                    false => self.store(to, from, ty.bits().unwrap_or(1) as i64, true),
                }
            }
            Home::Nowhere => self.escape(from),
        }
    }

    /// The runs of slots to treat one by one: single slots, a field of every element, or all.
    fn parts(&self, extent: Extent) -> Vec<Offsets> {
        let slot = self.memory.slot;
        let end = extent.bits.and_then(|bits| i64::try_from(bits).ok()).unwrap_or(Offsets::OPEN);
        let element = extent.element.and_then(|bits| i64::try_from(bits).ok());
        let most = MAX_SEPARATE_SLOTS * slot;
        let stride = match element.filter(|&bits| bits > 0 && bits % slot == 0 && bits <= most) {
            _ if end <= most => most,
            Some(element) => element,
            None => slot,
        };
        let starts = (0..stride.min(end)).step_by(slot as usize);
        starts.map(|start| Offsets::range(start, end - 1, stride)).collect()
    }

    fn width_of(&self, part: Offsets, extent: Extent) -> i64 {
        let left = extent.bits.map_or(u64::MAX, |bits| bits - part.first as u64);
        left.min(self.memory.slot as u64) as i64
    }

    pub fn fill(&mut self, to: Address, from: Operand, extent: Extent) {
        for part in self.parts(Extent { element: None, ..extent }) {
            self.store(to.plus(part), from, self.width_of(part, extent), extent.certain);
        }
    }

    pub fn copy(&mut self, to: Address, from: Address, extent: Extent) {
        // All is read before anything is written, as the two may overlap.
        let mut loaded = Vec::new();
        for part in self.parts(extent) {
            let (register, width) = (self.register(), self.width_of(part, extent));
            let at = self.access(from.plus(part), width);
            self.emit(Constraint::Load { to: register, at });
            loaded.push((part, register, width));
        }
        for (part, register, width) in loaded {
            self.store(to.plus(part), Operand::Register(register), width, extent.certain);
        }
    }

    fn call(&mut self, result: Option<VarId>, callee: ExprId, arguments: &[ExprId]) {
        let values: Vec<_> = arguments.iter().map(|&argument| self.argument(argument)).collect();
        let named = self.function.direct_callee(callee);
        let target = match named.map(|var| (var, self.homes[var])) {
            Some((var, Home::Memory(location))) => {
                self.record(callee, Operand::Address(location));
                if !self.is_defined(var) {
                    return self.library_call(var, result, arguments, &values);
                }
                Operand::Address(location)
            }
            _ => self.value(callee),
        };
        let method = values.first().and_then(|&receiver| self.loaded_through(target, receiver));
        let wanted = result.filter(|&var| !matches!(self.function[var].ty, Type::Float { .. }));
        let register = wanted.map(|_| self.register());
        let unordered = self.function.is_unordered_call(self.point);
        let call = Call { callee: target, arguments: values, result: register, method, unordered };
        self.emit(Constraint::Call(Box::new(call)));
        if let (Some(var), Some(register)) = (wanted, register) {
            self.receive(var, Operand::Register(register));
        }
    }

    fn is_defined(&self, function: VarId) -> bool {
        let symbol =
            self.function[function].symbol().and_then(|s| self.program.resolve(self.id, s));
        symbol.is_some_and(|symbol| self.program.symbol_data(symbol).is_defined)
    }

    /// The shift, if `value` has just been loaded through `pointer`.
    fn loaded_through(&self, value: Operand, pointer: Operand) -> Option<super::ShiftId> {
        match *self.body.constraints.last()? {
            Constraint::Load { to, at }
                if Operand::Register(to) == value && at.pointer == pointer =>
            {
                Some(at.shift)
            }
            _ => None,
        }
    }

    fn opaque(&mut self, inputs: &[ExprId], outputs: &[PlaceId], reach: Reach) {
        inputs.iter().for_each(|&input| self.leak(input));
        if reach == Reach::Everything {
            for var in self.function.vars.iter().map(|(var, _)| var) {
                if let Home::Memory(start) = self.homes[var] {
                    self.escape(Operand::Address(start));
                }
            }
        }
        if reach != Reach::Nothing {
            self.emit(Constraint::Clobber);
        }
        outputs.iter().for_each(|&output| self.write(output, Operand::Address(UNKNOWN)));
    }
}
