//! The values of expressions and the addresses of places.

use flowglass_ir::{
    BinaryOp, CompareOp, ExprId, ExprKind, IntType, PlaceId, PlaceKind, PointeeKind, Storage, Type,
    UnaryOp,
};

use super::machine::size_of;
use super::{Machine, Offsets, Pointer, Scalar, Target, Value};
use crate::numbers::{Arithmetic, Interval, Number};

impl<N: Number> Machine<'_, N> {
    pub fn value(&mut self, expr: ExprId) -> Value<N> {
        let function = &*self.scope.function;
        let ty = &function[expr].ty;
        let Some(scalar) = Scalar::of(ty) else { return self.untracked(expr) };
        match (&function[expr].kind, scalar.as_int()) {
            (&ExprKind::Int(value), Some(_)) => Value::number(N::exactly(value)),
            (&ExprKind::Between(low, high), Some(int)) => {
                Value::number(N::covering(Interval::new(low.into(), high.into())).convert(int))
            }
            (ExprKind::Null | ExprKind::Zeroed, _) => Value::zero(scalar),
            (&ExprKind::Load(place), _) => self.load(place, scalar),
            (&ExprKind::AddressOf(place), _) => Value::pointer(self.locate(place, false)),
            (&ExprKind::Cast(operand), _) => self.cast(operand, scalar, ty),
            (&ExprKind::Unary(UnaryOp::Not, operand), Some(_)) => {
                let value = self.value(operand);
                self.comparison(CompareOp::Eq, &value, &self.falsehood(operand))
            }
            (&ExprKind::Compare(op, left, right), Some(_)) => {
                let (a, b) = (self.value(left), self.value(right));
                match self.related(op, left, right) {
                    Some(holds) => Value::number(N::exactly(holds.into())),
                    None => self.comparison(op, &a, &b),
                }
            }
            (&ExprKind::Unary(op, operand), Some(int)) => {
                let from = if op == UnaryOp::Negate { 0 } else { int.wrap(-1).unwrap_or(-1) };
                let operand = self.number(operand);
                self.arithmetic(BinaryOp::Sub, &N::exactly(from), &operand, int)
            }
            (&ExprKind::Binary(op, left, right), Some(int)) => {
                let cancels =
                    matches!(op, BinaryOp::Sub | BinaryOp::Xor) && self.is_same(left, right);
                let (left, right) = (self.number(left), self.number(right));
                if cancels {
                    return Value::number(N::exactly(0));
                }
                self.arithmetic(op, &left, &right, int)
            }
            (&ExprKind::Offset { pointer, index, stride }, _) => {
                let (value, indices) = (self.value(pointer), self.number(index).hull());
                let pointer = value.pointer.moved(Offsets::scaled(indices, stride));
                Value { number: N::BOTTOM, pointer, ..value }
            }
            (&ExprKind::Distance { left, right, stride }, Some(int)) => {
                let (left, right) = (self.value(left).pointer, self.value(right).pointer);
                let distance = match (left.single(), right.single()) {
                    (Some(a), Some(b)) if a.object == b.object && !left.null && !right.null => {
                        (a.offsets.low - b.offsets.low).checked_div(stride)
                    }
                    _ => None,
                };
                distance.map_or(Value::any(scalar), |d| {
                    Value::number(N::exactly(d.into()).convert(int))
                })
            }
            _ => self.untracked(expr),
        }
    }

    /// Reads what `expr` reads. An address that goes in may come out in any form, so it escapes.
    fn untracked(&mut self, expr: ExprId) -> Value<N> {
        let function = &*self.scope.function;
        match function[expr].kind {
            ExprKind::Load(place) => self.load_untracked(place),
            ExprKind::AddressOf(place) => {
                let address = self.locate(place, false);
                self.escape(&address);
            }
            _ => function.for_each_child(flowglass_ir::Node::Expr(expr), |child| {
                if let flowglass_ir::Node::Expr(operand) = child {
                    let value = self.value(operand);
                    self.escape(&value.pointer);
                    // An object of unknown type stands for its address or its value: `return s;`
                    if matches!(function[operand].kind, ExprKind::AddressOf(it) if function[it].ty == Type::Opaque)
                    {
                        self.note_read(&value.pointer, (0, Offsets::LIMIT), None, true);
                    }
                }
            }),
        }
        Value::any_of_type(&function[expr].ty)
    }

    /// Whether both read one integer variable of this call: `k - k`.
    fn is_same(&self, left: ExprId, right: ExprId) -> bool {
        let function = &*self.scope.function;
        let variable = |expr: ExprId| match function[expr].kind {
            ExprKind::Load(place) if !function[place].volatile => match function[place].kind {
                PlaceKind::Var(var) if matches!(function[var].ty, Type::Int(_)) => Some(var),
                _ => None,
            },
            _ => None,
        };
        variable(left).is_some_and(|var| {
            variable(right) == Some(var)
                && function[var].is_automatic()
                && !self.scope.is_address_taken(var)
        })
    }

    /// An operand of arithmetic. One that is no integer fails at run time, if it is ever reached.
    fn number(&mut self, expr: ExprId) -> N {
        let value = self.value(expr);
        if value.number.is_bottom() && !self.optimistic { N::TOP } else { value.number }
    }

    fn arithmetic(&self, op: BinaryOp, left: &N, right: &N, ty: IntType) -> Value<N> {
        if left.is_bottom() || right.is_bottom() {
            return Value { uninitialized: true, ..Value::NOTHING };
        }
        let overflow_wraps = self.scope.function.overflow_wraps;
        Value::number(N::apply(op, left, right, Arithmetic { ty, overflow_wraps }))
    }

    pub(super) fn related(&self, op: CompareOp, left: ExprId, right: ExprId) -> Option<bool> {
        self.conditional.then(|| self.scope.relate(self.point, op, left, right))?
    }

    fn comparison(&self, op: CompareOp, left: &Value<N>, right: &Value<N>) -> Value<N> {
        let outcomes = [op.negated(), op].map(|op| self.may_compare(op, left, right));
        Value::number(match outcomes {
            [true, false] => N::exactly(0),
            [false, true] => N::exactly(1),
            _ => N::covering(Interval::new(0, 1)),
        })
    }

    /// The value that makes `condition` false.
    pub(super) fn falsehood(&self, condition: ExprId) -> Value<N> {
        match self.scope.function[condition].ty {
            Type::Pointer(_) => Value::pointer(Pointer::null()),
            _ => Value::number(N::exactly(0)),
        }
    }

    fn cast(&mut self, operand: ExprId, to: Scalar, ty: &Type) -> Value<N> {
        let value = self.value(operand);
        match (Scalar::of(&self.scope.function[operand].ty), to) {
            (Some(_), Scalar::Any) => value,
            (Some(Scalar::Int(_) | Scalar::Any), Scalar::Int(int)) if !value.number.is_bottom() => {
                Value::number(value.number.convert(int))
            }
            (Some(Scalar::Int(_)), Scalar::Int(_)) => value,
            (Some(Scalar::Int(_)), Scalar::Pointer { .. }) if value.constant() == Some(0) => {
                Value::zero(to)
            }
            (Some(Scalar::Pointer { .. }), Scalar::Int(_))
                if value == Value::pointer(Pointer::null()) =>
            {
                Value::zero(to)
            }
            (Some(Scalar::Pointer { .. } | Scalar::Any), Scalar::Pointer { .. }) => {
                let mut pointer = value.pointer;
                // A record may be the one that holds the array, and so reach beyond it.
                if matches!(ty, Type::Pointer(to) if matches!(to.pointee.kind, PointeeKind::Record(_)))
                {
                    pointer = pointer.map(|to| Some(Target { extent: Target::UNBOUNDED, ..to }));
                }
                Value { number: N::BOTTOM, pointer, ..value }
            }
            _ => {
                self.escape(&value.pointer);
                Value::any(to)
            }
        }
    }

    fn load(&mut self, place: PlaceId, scalar: Scalar) -> Value<N> {
        let function = &*self.scope.function;
        if function[place].volatile {
            self.load_untracked(place);
            return Value::any(scalar);
        }
        let address = self.locate(place, true);
        let value = self.read(&address, scalar, Some(place));
        match function[place].kind {
            PlaceKind::Var(var) => match function[var].storage {
                Storage::Static { fixed: Some(value), .. } => Value::number(N::exactly(value)),
                _ => value,
            },
            _ => value,
        }
    }

    fn load_untracked(&mut self, place: PlaceId) {
        let function = &*self.scope.function;
        let address = self.locate(place, true);
        let bits = size_of(&function[place].ty).unwrap_or(Offsets::LIMIT);
        self.touch(&address, (0, bits), Some(place), true);
        self.synchronised |= function[place].volatile && self.is_exposed(&address);
    }

    pub(super) fn is_exposed(&self, address: &Pointer) -> bool {
        address.unknown || address.objects().any(|object| self.memory.escaped().exposes(object))
    }

    /// Where a place is, given that it is accessed.
    pub fn address(&mut self, place: PlaceId) -> Pointer {
        self.locate(place, true)
    }

    /// A place that is not `accessed` may lie behind null, or just past an array.
    fn locate(&mut self, place: PlaceId, accessed: bool) -> Pointer {
        let function = &*self.scope.function;
        match function[place].kind {
            PlaceKind::Var(var) => {
                let mut address = Pointer::to(self.scope.object(var));
                match function[var].storage {
                    Storage::Static { weak: true, .. } => address = Pointer::anything(),
                    Storage::Function { weak: true, .. } => address.nullable = true,
                    _ => {}
                }
                address
            }
            PlaceKind::Deref(pointer) => {
                let value = self.value(pointer);
                if !accessed && !value.uninitialized {
                    return value.pointer;
                }
                if !value.pointer.has_pointee() {
                    // With no pointee it must block, or a first, poorer pass would get through.
                    // Volatile memory may well be at address 0.
                    self.stuck |= accessed && !function[place].volatile;
                    return if self.stuck { Pointer::NONE } else { Pointer::anything() };
                }
                if accessed && value.pointer.may_be_null() && !function[place].volatile {
                    self.followed.push(pointer);
                }
                if accessed { value.pointer.non_null() } else { value.pointer }
            }
            PlaceKind::Field { base, index } => {
                let offset = function.field(base, index).and_then(|f| i64::try_from(f.offset).ok());
                self.locate(base, accessed).part(offset.map_or(Offsets::ANYWHERE, Offsets::at))
            }
            PlaceKind::Index { base, index } => self.element(place, base, index, accessed),
        }
    }

    fn element(
        &mut self,
        place: PlaceId,
        array: PlaceId,
        index: ExprId,
        accessed: bool,
    ) -> Pointer {
        let function = &*self.scope.function;
        let mut address = self.locate(array, accessed);
        let mut indices = self.number(index).hull();
        let Some(stride) = size_of(&function[place].ty) else {
            return address.part(Offsets::ANYWHERE);
        };
        let size = size_of(&function[array].ty).filter(|&size| size > 0 && !self.may_run_on(array));
        if let Some(size) = size {
            let last = size / stride.max(1) - i64::from(accessed);
            let inside = indices.meet(Interval::new(0, last.into()));
            indices = if inside.is_bottom() { indices } else { inside };
            // The rows of an array of arrays are often walked as one.
            if !matches!(function[array].kind, PlaceKind::Index { .. }) {
                address = address.map(|to| {
                    let end = (to.offsets.high + size).min(Offsets::LIMIT);
                    Some(Target { extent: (to.offsets.low, end), ..to })
                });
            }
        }
        address.part(Offsets::scaled(indices, stride))
    }

    /// An array at the end of a record behind a pointer may be longer than it is declared.
    fn may_run_on(&self, place: PlaceId) -> bool {
        let function = &*self.scope.function;
        match function[place].kind {
            PlaceKind::Deref(_) => true,
            PlaceKind::Field { base, index } => match &function[base].ty {
                Type::Record(record) if record.is_union => true,
                Type::Record(record) => {
                    index as usize + 1 == record.fields.len() && self.may_run_on(base)
                }
                _ => true,
            },
            PlaceKind::Var(_) | PlaceKind::Index { .. } => false,
        }
    }
}
