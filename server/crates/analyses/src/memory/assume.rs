//! What a branch shows: which of its edges can be taken, and what holds on each.

use flowglass_ir::{
    BinaryOp, CompareOp, ExprId, ExprKind, PlaceId, PlaceKind, StatementKind, Storage,
    TerminatorKind, Type, UnaryOp, VarId,
};

use super::machine::size_of;
use super::{Machine, Object, Pointer, Scalar, Target, Value};
use crate::numbers::{Arithmetic, Interval, Number};

impl<N: Number> Machine<'_, N> {
    /// Narrows memory to the runs that take an edge out of this block. False if there are none.
    pub(super) fn take_edge(&mut self, edge: usize) -> bool {
        match &self.scope.function[self.point.block].terminator.kind {
            TerminatorKind::Branch { condition, .. } => self.assume(*condition, edge == 0),
            TerminatorKind::Switch { value: subject, cases, .. } => {
                let value = self.value(*subject);
                let mut number = value.number.clone();
                match cases.get(edge) {
                    Some(case) if case.low == case.high => {
                        number = number.assume(CompareOp::Eq, &N::exactly(case.low));
                    }
                    Some(case) => {
                        number = number.assume(CompareOp::Ge, &N::exactly(case.low));
                        number = number.assume(CompareOp::Le, &N::exactly(case.high));
                    }
                    None => {
                        for case in cases.iter().filter(|case| case.low == case.high) {
                            number = number.assume(CompareOp::Ne, &N::exactly(case.low));
                        }
                    }
                }
                value.uninitialized
                    || !number.is_bottom() && self.narrow(*subject, Value::number(number))
            }
            _ => true,
        }
    }

    /// Whether a condition holds, if that is decided.
    pub fn truth(&mut self, condition: ExprId) -> Option<bool> {
        let (value, falsehood) = (self.value(condition), self.falsehood(condition));
        let [holds, fails] =
            [CompareOp::Ne, CompareOp::Eq].map(|op| self.may_compare(op, &value, &falsehood));
        (holds != fails).then_some(holds)
    }

    fn assume(&mut self, condition: ExprId, holds: bool) -> bool {
        let sense = |op: CompareOp| if holds { op } else { op.negated() };
        let (op, left, right) = match self.scope.function[condition].kind {
            ExprKind::Unary(UnaryOp::Not, operand) => return self.assume(operand, !holds),
            ExprKind::Compare(op, left, right) => (sense(op), left, Some(right)),
            _ => (sense(CompareOp::Ne), condition, None),
        };
        let a = self.value(left);
        let b = right.map(|right| self.value(right)).unwrap_or_else(|| self.falsehood(left));
        if right.and_then(|right| self.related(op, left, right)) == Some(false) {
            return false;
        } else if !self.may_compare(op, &a, &b) {
            // Neither outcome is possible when dynamic values cannot be compared at all.
            return !self.may_compare(op.negated(), &a, &b);
        }
        let narrowed = [(Some(left), op, &a, &b), (right, op.swapped(), &b, &a)];
        narrowed.into_iter().all(|(expr, op, value, other)| {
            let kept = self.satisfying(op, value, other);
            kept == *value || expr.is_none_or(|expr| self.narrow(expr, kept))
        })
    }

    pub(super) fn assume_followed(&mut self, mut pointer: ExprId) {
        while let ExprKind::Offset { pointer: base, .. } = self.scope.function[pointer].kind {
            pointer = base;
        }
        let value = self.value(pointer);
        if value.pointer.has_pointee() {
            self.narrow(
                pointer,
                Value { number: N::BOTTOM, pointer: value.pointer.non_null(), ..value },
            );
        }
    }

    pub(super) fn may_compare(&self, op: CompareOp, a: &Value<N>, b: &Value<N>) -> bool {
        let kinds_differ =
            |a: &Value<N>, b: &Value<N>| !a.number.is_bottom() && !b.pointer.is_empty();
        a.uninitialized
            || b.uninitialized
            || a.number.may_be(op, &b.number)
            || self.pointers_may_compare(op, &a.pointer, &b.pointer)
            || op == CompareOp::Ne && (kinds_differ(a, b) || kinds_differ(b, a))
    }

    fn pointers_may_compare(&self, op: CompareOp, a: &Pointer, b: &Pointer) -> bool {
        if a.is_empty() || b.is_empty() {
            return false;
        }
        let both_null = a.may_be_null() && b.may_be_null();
        match (op, a.single(), b.single()) {
            (CompareOp::Ne, Some(x), _) if self.is_string(x.object) => true,
            (_, Some(x), Some(y)) if x.object == y.object && !a.null && !b.null => {
                let surely_there = x.object.is_symbolic() || !(a.nullable || b.nullable);
                !surely_there || op.holds(x.offsets.low.into(), y.offsets.low.into())
            }
            (CompareOp::Eq, ..) => {
                both_null || a.has_pointee() && b.has_pointee() && self.may_meet(a, b)
            }
            (CompareOp::Ne, ..) => a.has_pointee() || b.has_pointee(),
            _ => true,
        }
    }

    /// One object stands for all literals with its text, and `"a" == "a"` may be false.
    fn is_string(&self, object: super::Object) -> bool {
        object.var().is_some_and(|var| self.scope.var(var).storage == Storage::String)
    }

    fn may_meet(&self, a: &Pointer, b: &Pointer) -> bool {
        a.unknown
            || b.unknown
            || a.targets().iter().any(|x| b.targets().iter().any(|y| self.may_coincide(x, y)))
    }

    /// Addresses in different objects can be equal too: just past one, or after one is gone.
    fn may_coincide(&self, a: &Target, b: &Target) -> bool {
        if a.object == b.object {
            return a.offsets.low <= b.offsets.high && b.offsets.low <= a.offsets.high;
        }
        let is_inside_variable = |target: &Target| {
            let Some(var) = target.object.var().map(|var| self.scope.var(var)) else {
                return false;
            };
            match var.storage {
                Storage::Function { weak, .. } => !weak,
                Storage::String => false,
                _ => {
                    target.offsets.low >= 0
                        && size_of(&var.ty).is_some_and(|size| target.offsets.high < size)
                }
            }
        };
        !(is_inside_variable(a) && is_inside_variable(b))
    }

    /// The part of `value` that can stand in relation `op` to `other`.
    fn satisfying(&self, op: CompareOp, value: &Value<N>, other: &Value<N>) -> Value<N> {
        let mut kept = value.clone();
        if value.uninitialized || other.uninitialized {
            return kept;
        }
        if op != CompareOp::Ne || other.pointer.is_empty() {
            kept.number = value.number.assume(op, &other.number);
        }
        let (pointer, theirs) = (&mut kept.pointer, &other.pointer);
        match op {
            CompareOp::Eq if !theirs.has_pointee() => {
                let is_null = pointer.may_be_null() && theirs.may_be_null();
                *pointer = if is_null { Pointer::null() } else { Pointer::NONE };
            }
            CompareOp::Eq if !theirs.may_be_null() => {
                *pointer = std::mem::take(pointer).non_null();
                pointer.retain(|ours| self.may_meet(&Pointer::at(*ours), theirs));
            }
            CompareOp::Ne if other.number.is_bottom() => match theirs.single() {
                None if !theirs.has_pointee() => *pointer = std::mem::take(pointer).non_null(),
                Some(only) if !theirs.may_be_null() && !self.is_string(only.object) => {
                    pointer
                        .retain(|ours| (ours.object, ours.offsets) != (only.object, only.offsets));
                }
                _ => {}
            },
            _ => {}
        }
        kept
    }

    /// Records that `expr` has one of the values in `kept`. False if that cannot be.
    fn narrow(&mut self, expr: ExprId, kept: Value<N>) -> bool {
        let function = &*self.scope.function;
        let zero = N::exactly(0);
        if kept.is_nothing() {
            return false;
        }
        match function[expr].kind {
            ExprKind::Load(place) => {
                self.learn(place, &kept);
                if let PlaceKind::Var(var) = function[place].kind {
                    self.learn_of_copies(var, &kept);
                }
                true
            }
            ExprKind::Cast(operand) => {
                self.narrow_operand_of_cast(&function[expr].ty, operand, kept)
            }
            ExprKind::Compare(..) | ExprKind::Unary(UnaryOp::Not, _) => {
                match [CompareOp::Eq, CompareOp::Ne].map(|op| kept.number.may_be(op, &zero)) {
                    [true, true] => true,
                    [_, holds] => self.assume(expr, holds),
                }
            }
            ExprKind::Binary(op @ (BinaryOp::Add | BinaryOp::Sub), left, right) => {
                let (Some(ty), ExprKind::Int(step)) =
                    (function[expr].ty.as_int(), &function[right].kind)
                else {
                    return true;
                };
                let inverse = if op == BinaryOp::Add { BinaryOp::Sub } else { BinaryOp::Add };
                let arithmetic = Arithmetic { ty, overflow_wraps: true };
                ty.bounds().is_none()
                    || self.narrow_number(
                        left,
                        &N::apply(inverse, &kept.number, &N::exactly(*step), arithmetic),
                    )
            }
            _ => true,
        }
    }

    fn narrow_number(&mut self, expr: ExprId, allowed: &N) -> bool {
        let value = self.value(expr);
        let number = value.number.assume(CompareOp::Eq, allowed);
        value.uninitialized || number == value.number || self.narrow(expr, Value::number(number))
    }

    fn narrow_operand_of_cast(&mut self, ty: &Type, operand: ExprId, kept: Value<N>) -> bool {
        match (Scalar::of(&self.scope.function[operand].ty), Scalar::of(ty)) {
            (Some(Scalar::Pointer { .. }), Some(Scalar::Pointer { .. })) => {
                self.narrow(operand, kept)
            }
            (Some(from @ (Scalar::Int(_) | Scalar::Any)), Some(Scalar::Int(to))) => {
                let Some(from) = from.as_int() else { return true };
                let before = self.value(operand).number.hull().within(from);
                if before.meet(Interval::of(to)) == before {
                    self.narrow_number(operand, &kept.number)
                } else {
                    // No bit was dropped, so converting back gives the operand.
                    to.bits < from.bits || self.narrow_number(operand, &kept.number.convert(from))
                }
            }
            _ => true,
        }
    }

    fn learn(&mut self, place: PlaceId, value: &Value<N>) {
        let function = &*self.scope.function;
        if let Some(scalar) = Scalar::of(&function[place].ty).filter(|_| !function[place].volatile)
            && let Some(target) = self.address(place).single()
            && !matches!(target.object, Object::Fixed(_))
        {
            self.memory.learn(target, scalar, value.clone());
        }
    }

    /// `(x = e) != 0` tests a temporary that has just been stored in `x`.
    fn learn_of_copies(&mut self, temporary: VarId, value: &Value<N>) {
        let function = &*self.scope.function;
        let earlier = &function[self.point.block].statements[..self.point.index as usize];
        if function[temporary].storage == Storage::Temporary
            && let Some(StatementKind::Assign { target, value: stored, .. }) =
                earlier.last().map(|s| &s.kind)
            && let ExprKind::Load(source) = function[*stored].kind
            && function[source].kind == PlaceKind::Var(temporary)
            && self.stays_put(*target)
        {
            self.learn(*target, value);
        }
    }

    /// Whether a store to the place leaves its own address as it was.
    fn stays_put(&self, place: PlaceId) -> bool {
        let function = &*self.scope.function;
        match function[place].kind {
            PlaceKind::Var(_) => true,
            PlaceKind::Field { base, .. } => self.stays_put(base),
            PlaceKind::Index { .. } => false,
            PlaceKind::Deref(pointer) => match function[pointer].kind {
                ExprKind::Load(holder) => matches!(function[holder].kind, PlaceKind::Var(var)
                    if function[var].is_automatic() && !self.scope.is_address_taken(var)),
                _ => false,
            },
        }
    }
}
