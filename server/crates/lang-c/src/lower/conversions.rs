//! Conversions, implicit and written.

use flowglass_ir::{Anchor, CompareOp};

use super::value::{Lvalue, Op, Path, Value};
use super::{Lowerer, Mode};
use crate::types::{Float, FloatFormat, Int, Qualifiers, Rank, Shape, Ty};

impl Lowerer<'_, '_> {
    /// Takes the value of an lvalue, or the address of an array or a function.
    pub(super) fn decay(&mut self, mut value: Value) -> Value {
        let anchor = value.anchor;
        match (&value.ty.shape, &value.op) {
            (Shape::Array(..), _) => {
                let array = self.place_of(value);
                let zero = Value::integer(0, Int::plain(self.target), Anchor::NONE);
                let first = self.element(array, zero, Anchor::NONE);
                return self.address_of(first, anchor);
            }
            (Shape::Function(_), _) => {
                let function = self.place_of(value);
                return self.address_of(function, anchor);
            }
            (Shape::Opaque, Op::Load(_)) => {
                let place = self.place_of(value);
                return self.opaque_value(place, anchor);
            }
            (Shape::Int(..), Op::Load(place)) if self.mode == Mode::Constant => {
                if let Path::Var(slot) = place.path
                    && let Some(fixed) = self[slot].fixed
                {
                    value.op = Op::Int(fixed);
                }
            }
            (Shape::Int(..), Op::Load(place)) if self.emits() && !place.anchor.is_none() => {
                if let Some(constant) = self.fixed_part(place) {
                    value = constant.load().at(anchor);
                }
            }
            _ => {}
        }
        value.ty.qualifiers = Qualifiers::default();
        self.shallow(value)
    }

    /// An object of unknown type may be an array, whose value is its address.
    fn opaque_value(&mut self, place: Lvalue, anchor: Anchor) -> Value {
        if place.root().is_some_and(|slot| self[slot].is_temporary()) {
            return self.shallow(place.load());
        }
        if place.root().is_some() {
            let address = self.address_of(place, anchor);
            return self.unknown_of([address], Ty::OPAQUE, anchor);
        }
        let address = self.address_of(place.repeated(), Anchor::NONE);
        let value = self.unknown_of([place.load(), address], Ty::OPAQUE, anchor);
        self.save(value)
    }

    pub(super) fn promote(&mut self, value: Value) -> Value {
        match value.ty.as_int() {
            Some(int) => self.convert(value, &int.promoted(self.target).into()),
            None => value,
        }
    }

    /// What happens to an argument that has no parameter.
    pub(super) fn promote_argument(&mut self, value: Value) -> Value {
        match value.ty.shape {
            Shape::Float(Float { format: FloatFormat::Single, complex: false }) => {
                self.convert(value, &Shape::Float(Float::DOUBLE).into())
            }
            _ => self.promote(value),
        }
    }

    /// A conversion that C forbids gives an unknown value.
    pub(super) fn convert(&mut self, value: Value, to: &Ty) -> Value {
        let anchor = value.anchor;
        let ty = Ty { qualifiers: Qualifiers::default(), ..to.clone() };
        if value.ty.shape == to.shape {
            return Value { ty, ..value };
        }
        let number = value.as_number();
        match (&value.ty.shape, &to.shape) {
            (_, Shape::Void) => self.discard(value),
            (Shape::Int(from, _), Shape::Int(int, _)) if from.lowered() == int.lowered() => {
                Value { ty, ..value }
            }
            (_, Shape::Int(Int { rank: Rank::Bool, .. }, _)) => self.truth(value, Int::BOOL),
            (Shape::Int(..) | Shape::Pointer(_), Shape::Int(int, _)) => {
                // GCC extends a pointer's sign, and Clang does not.
                let is_sure = !value.ty.is_pointer() || number.is_some_and(|n| n < 1 << 31);
                let fits = int.bits <= u16::from(self.target.pointer_size) * 8;
                match number.filter(|_| is_sure || fits).and_then(|number| int.convert(number)) {
                    Some(number) => Value::new(Op::Int(number), ty, anchor),
                    None => self.make(Op::Cast(Box::new(value)), ty, anchor),
                }
            }
            (Shape::Int(..) | Shape::Pointer(_), Shape::Pointer(_)) => match number {
                Some(address) => self.address(address, ty, anchor),
                None => self.make(Op::Cast(Box::new(value)), ty, anchor),
            },
            (Shape::Float(_), Shape::Int(int, _)) => match value.op {
                Op::Float(real) if real.abs() < 1e15 && int.holds(real as i128) => {
                    Value::new(Op::Int(real as i128), ty, anchor)
                }
                _ => self.unknown_of([value], ty, anchor),
            },
            _ => self.unknown_of([value], ty, anchor),
        }
    }

    /// 0 or 1, as the value is false or true.
    pub(super) fn truth(&mut self, value: Value, int: Int) -> Value {
        let anchor = value.anchor;
        if let Some(number) = value.as_number() {
            return Value::integer((number != 0).into(), int, anchor);
        }
        let zero = match value.ty.shape {
            _ if matches!(value.op, Op::Compare(..)) => return Value { ty: int.into(), ..value },
            Shape::Int(..) => Op::Int(0),
            Shape::Pointer(_) => Op::Address(0),
            _ => return self.unknown_truth([value], int, anchor),
        };
        let zero = Value::new(zero, value.ty.clone(), Anchor::NONE);
        self.make(Op::Compare(CompareOp::Ne, Box::new([value, zero])), int.into(), anchor)
    }

    pub(super) fn unknown_truth(
        &mut self,
        operands: impl IntoIterator<Item = Value>,
        int: Int,
        anchor: Anchor,
    ) -> Value {
        let truth = self.unknown_of(operands, Int::BOOL.into(), anchor);
        self.convert(truth, &int.into())
    }

    /// A value that a branch can test.
    pub(super) fn testable(&mut self, value: Value) -> Value {
        match value.ty.shape {
            Shape::Int(..) | Shape::Pointer(_) => value,
            _ => self.truth(value, Int::BOOL),
        }
    }

    /// The type that the usual arithmetic conversions give.
    pub(super) fn common_type(&self, left: &Ty, right: &Ty) -> Ty {
        match (&left.shape, &right.shape) {
            (Shape::Int(a, _), Shape::Int(b, _)) => a.common(*b, self.target).into(),
            (Shape::Float(a), Shape::Float(b)) => Shape::Float(a.common(*b)).into(),
            (Shape::Vector(..), _) | (Shape::Float(_), Shape::Int(..)) => left.clone(),
            (_, Shape::Vector(..)) | (Shape::Int(..), Shape::Float(_)) => right.clone(),
            _ => Ty::OPAQUE,
        }
    }
}
