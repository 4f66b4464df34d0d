//! Puts values, statements and jumps into the IR. In unevaluated code it does nothing.

use std::cmp::Reverse;
use std::sync::Arc;

use flowglass_ir::{
    self as ir, Anchor, AssignKind, BlockId, Builder, ExprId, ExprKind, LandmarkKind, Name,
    PlaceId, PlaceKind, PointeeKind, Reach, StatementKind, Storage, Symbol, TerminatorKind, Type,
    VarId,
};

use super::names::Slot;
use super::order::OrderedCalls;
use super::value::{Lvalue, Op, Path, Value};
use super::{Lowerer, Mode};
use crate::flags::Target;
use crate::types::{Int, Length, Shape, Ty};

/// Deeper values go to temporaries. The rest of the IR's limit is for the places around them.
pub const MAX_VALUE_DEPTH: u8 = ir::MAX_EXPR_DEPTH as u8 - 32;

/// The function being built.
pub struct Output {
    pub builder: Builder,
    pub ordered_calls: OrderedCalls,
    /// By slot. A variable enters the function when it is first used.
    ids: Vec<Option<VarId>>,
}

impl Output {
    pub fn new(symbol: Symbol, target: &Target) -> Self {
        let mut builder = Builder::new(symbol, Type::Void);
        builder.function.overflow_wraps = target.wrapv;
        Self { builder, ordered_calls: OrderedCalls::default(), ids: Vec::new() }
    }

    pub fn id(&self, slot: Slot) -> Option<VarId> {
        self.ids.get(slot.index()).copied().flatten()
    }

    pub fn finish(mut self) -> Arc<ir::Function> {
        let landmarks = &mut self.builder.function.landmarks;
        landmarks.sort_by_key(|landmark| (landmark.anchor.start, Reverse(landmark.anchor.end)));
        Arc::new(self.builder.finish())
    }
}

impl Lowerer<'_, '_> {
    pub(super) fn emits(&self) -> bool {
        self.mode == Mode::Evaluated
    }

    pub(super) fn lower_type(&mut self, ty: &Ty) -> Type {
        match &ty.shape {
            Shape::Void => Type::Void,
            Shape::Int(int, _) => Type::Int(int.lowered()),
            Shape::Float(float) => {
                Type::Float { bits: float.bytes(self.target, self.abi) as u32 * 8 }
            }
            Shape::Vector(_, bytes) => Type::Float { bits: bytes * 8 },
            Shape::Pointer(pointee) => {
                let pointee = ir::Pointee {
                    kind: self.pointee_kind(pointee),
                    constant: pointee.qualifiers.constant,
                };
                Type::Pointer(ir::PointerType { bits: self.target.pointer_size * 8, pointee })
            }
            Shape::Array(element, length) => {
                let length = match *length {
                    Length::Fixed(length) if self.layout(ty).is_some() => Some(length),
                    _ => None,
                };
                Type::Array(Arc::new(ir::Array { element: self.lower_type(element), length }))
            }
            Shape::Function(_) => Type::Function,
            Shape::Record(_) => {
                self.record(ty).map_or(Type::Opaque, |record| Type::Record(record.lowered.clone()))
            }
            Shape::Opaque => Type::Opaque,
        }
    }

    fn pointee_kind(&mut self, pointee: &Ty) -> PointeeKind {
        match &pointee.shape {
            Shape::Record(record) => PointeeKind::Record(Name::new_static(record.name.as_str())),
            Shape::Pointer(_) => {
                PointeeKind::Scalar { bits: u32::from(self.target.pointer_size) * 8 }
            }
            Shape::Array(..) => {
                PointeeKind::Array { bits: self.layout(pointee).map(|layout| layout.bytes * 8) }
            }
            _ => self.lower_type(pointee).as_pointee(),
        }
    }

    pub(super) fn emit_var(&mut self, slot: Slot) -> VarId {
        if let Some(id) = self.out.id(slot) {
            return id;
        }
        let variable = self[slot].clone();
        let ty = self.lower_type(&variable.ty);
        let id = self.out.builder.var(variable.name, ty, variable.storage, variable.anchor);
        self.out.builder.function.vars[id].maybe_unused = variable.maybe_unused;
        self.out.ids.resize(self.out.ids.len().max(slot.index() + 1), None);
        self.out.ids[slot.index()] = Some(id);
        id
    }

    pub(super) fn emit_value(&mut self, value: Value) -> ExprId {
        let Value { op, ty, anchor, .. } = value;
        let mut both = |pair: Box<[Value; 2]>| pair.map(|operand| self.emit_value(operand));
        let kind = match op {
            Op::Int(value) => ExprKind::Int(value),
            Op::Float(_) => ExprKind::Unknown(Box::default()),
            Op::Zeroed => ExprKind::Zeroed,
            Op::Between(low, high) => ExprKind::Between(low, high),
            Op::Binary(op, pair) => {
                let [left, right] = both(pair);
                ExprKind::Binary(op, left, right)
            }
            Op::Compare(op, pair) => {
                let [left, right] = both(pair);
                ExprKind::Compare(op, left, right)
            }
            Op::Offset(stride, pair) => {
                let [pointer, index] = both(pair);
                ExprKind::Offset { pointer, index, stride }
            }
            Op::Distance(stride, pair) => {
                let [left, right] = both(pair);
                ExprKind::Distance { left, right, stride }
            }
            Op::Address(0) => ExprKind::Null,
            Op::Address(address) => {
                let int = Int::pointer_sized(false, self.target);
                ExprKind::Cast(self.emit_value(Value::integer(address, int, anchor)))
            }
            Op::Unknown(operands) => ExprKind::Unknown(self.emit_values(operands)),
            Op::Load(place) => ExprKind::Load(self.emit_place(*place)),
            Op::AddressOf(place) => ExprKind::AddressOf(self.emit_place(*place)),
            Op::Unary(op, operand) => ExprKind::Unary(op, self.emit_value(*operand)),
            Op::Cast(operand) => ExprKind::Cast(self.emit_value(*operand)),
        };
        let ty = match kind {
            ExprKind::Load(place) => self.out.builder.function[place].ty.clone(),
            _ => self.lower_type(&ty),
        };
        self.out.builder.expr(kind, ty, anchor)
    }

    pub(super) fn emit_values(&mut self, values: Vec<Value>) -> Box<[ExprId]> {
        values.into_iter().map(|value| self.emit_value(value)).collect()
    }

    fn emit_place(&mut self, place: Lvalue) -> PlaceId {
        let Lvalue { path, ty, anchor, .. } = place;
        let kind = match path {
            Path::Var(slot) => PlaceKind::Var(self.emit_var(slot)),
            Path::Deref(pointer) => PlaceKind::Deref(self.emit_value(pointer)),
            Path::Field(base, index) => PlaceKind::Field { base: self.emit_place(*base), index },
            Path::Index(base, index) => {
                PlaceKind::Index { base: self.emit_place(*base), index: self.emit_value(index) }
            }
        };
        let lowered = self.lower_type(&ty);
        let id = self.out.builder.place(kind, lowered, anchor);
        self.out.builder.function.places[id].volatile = ty.is_shared();
        id
    }

    /// Makes a value, and puts it in a temporary if it is too deep.
    pub(super) fn make(&mut self, op: Op, ty: Ty, anchor: Anchor) -> Value {
        self.shallow(Value::new(op, ty, anchor))
    }

    pub(super) fn shallow(&mut self, value: Value) -> Value {
        if value.depth > MAX_VALUE_DEPTH { self.save(value) } else { value }
    }

    /// A value that depends on `operands` in a way that is not modelled.
    pub(super) fn unknown_of(
        &mut self,
        operands: impl IntoIterator<Item = Value>,
        ty: Ty,
        anchor: Anchor,
    ) -> Value {
        let operands = operands.into_iter().filter(|operand| !operand.is_leaf()).collect();
        self.make(Op::Unknown(operands), ty, anchor)
    }

    pub(super) fn temporary(&mut self, ty: Ty) -> Lvalue {
        let slot = self.new_variable(Name::default(), ty.unqualified(), Storage::Temporary);
        self.variable_place(slot, Anchor::NONE)
    }

    pub(super) fn store_in_temporary(&mut self, value: Value) -> Lvalue {
        let (temporary, anchor) = (self.temporary(value.ty.clone()), value.anchor);
        self.store(temporary.clone(), value, AssignKind::Implicit, anchor);
        temporary
    }

    /// Evaluates a value now, for use later and any number of times.
    pub(super) fn save(&mut self, value: Value) -> Value {
        if matches!(value.op, Op::Int(_) | Op::Float(_) | Op::Address(_)) {
            return value;
        }
        if value.ty.is_void() {
            return self.discard(value);
        }
        let anchor = value.anchor;
        match &value.op {
            Op::Load(place) if matches!(place.path, Path::Var(s) if self[s].is_temporary()) => {
                value
            }
            _ => self.store_in_temporary(value).load().at(anchor),
        }
    }

    /// Reads a value and drops it.
    pub(super) fn discard(&mut self, value: Value) -> Value {
        let is_temporary = |place: &Lvalue| place.root().is_some_and(|s| self[s].is_temporary());
        let reads_nothing = match &value.op {
            Op::Load(place) => is_temporary(place) && place.depth == 1,
            _ => value.is_leaf(),
        };
        if self.emits() && !reads_nothing {
            let anchor = value.anchor;
            let value = self.emit_value(value);
            self.out.builder.push(StatementKind::Evaluate(value), anchor);
        }
        Value::void()
    }

    pub(super) fn store(&mut self, target: Lvalue, value: Value, kind: AssignKind, anchor: Anchor) {
        if self.emits() {
            let (value, target) = (self.emit_value(value), self.emit_place(target));
            self.out.builder.push(StatementKind::Assign { target, value, kind }, anchor);
        }
    }

    pub(super) fn opaque(
        &mut self,
        inputs: Vec<Value>,
        outputs: Vec<Lvalue>,
        reach: Reach,
        anchor: Anchor,
    ) {
        if self.emits() {
            let inputs = self.emit_values(inputs);
            let outputs = outputs.into_iter().map(|place| self.emit_place(place)).collect();
            self.out.builder.push(StatementKind::Opaque { inputs, outputs, reach }, anchor);
        }
    }

    /// Emits a `Declare` or an `EndScope`.
    pub(super) fn lifetime(&mut self, kind: fn(VarId) -> StatementKind, slot: Slot, at: Anchor) {
        if self.emits() {
            let var = self.emit_var(slot);
            self.out.builder.push(kind(var), at);
        }
    }

    pub(super) fn landmark(&mut self, kind: LandmarkKind, anchor: Anchor) {
        if self.emits() && !anchor.is_none() {
            self.out.builder.landmark(kind, anchor);
        }
    }

    pub(super) fn new_block(&mut self) -> BlockId {
        if self.emits() { self.out.builder.new_block() } else { self.current_block() }
    }

    pub(super) fn current_block(&self) -> BlockId {
        self.out.builder.here().block
    }

    pub(super) fn switch_to(&mut self, block: BlockId) {
        self.out.builder.switch_to(block);
    }

    /// Ends the current block. The caller says where to go on.
    pub(super) fn terminate(&mut self, kind: TerminatorKind, anchor: Anchor) {
        if self.emits() {
            let block = self.current_block();
            self.out.builder.terminate(kind, anchor, block);
        }
    }

    pub(super) fn jump(&mut self, target: BlockId) {
        self.terminate(TerminatorKind::Goto(target), Anchor::NONE);
    }

    /// Falls through into `block`.
    pub(super) fn enter(&mut self, block: BlockId) {
        self.jump(block);
        self.switch_to(block);
    }

    /// Goes on in a block that nothing jumps to.
    pub(super) fn start_dead_code(&mut self) {
        let block = self.new_block();
        self.switch_to(block);
    }
}
