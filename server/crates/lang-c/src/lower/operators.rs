//! Unary and binary operators, folded where their operands are constants.

use flowglass_ir::{Anchor, BinaryOp, CompareOp, UnaryOp};

use super::Lowerer;
use super::conditions::is_logical;
use super::order::Operand;
use super::value::{Op, Value};
use crate::syntax::{Kind, Node, Sym};
use crate::types::{Float, Int, Shape, Ty};

/// The operation of a binary operator or of a compound assignment.
fn arithmetic_op(sym: Sym) -> Option<BinaryOp> {
    Some(match sym {
        Sym::Plus | Sym::PlusAssign | Sym::Increment => BinaryOp::Add,
        Sym::Minus | Sym::MinusAssign | Sym::Decrement => BinaryOp::Sub,
        Sym::Star | Sym::StarAssign => BinaryOp::Mul,
        Sym::Slash | Sym::SlashAssign => BinaryOp::Div,
        Sym::Percent | Sym::PercentAssign => BinaryOp::Rem,
        Sym::Shl | Sym::ShlAssign => BinaryOp::Shl,
        Sym::Shr | Sym::ShrAssign => BinaryOp::Shr,
        Sym::And | Sym::AndAssign => BinaryOp::And,
        Sym::Or | Sym::OrAssign => BinaryOp::Or,
        Sym::Xor | Sym::XorAssign => BinaryOp::Xor,
        _ => return None,
    })
}

fn compare_op(sym: Sym) -> Option<CompareOp> {
    Some(match sym {
        Sym::Eq => CompareOp::Eq,
        Sym::Ne => CompareOp::Ne,
        Sym::Lt => CompareOp::Lt,
        Sym::Le => CompareOp::Le,
        Sym::Gt => CompareOp::Gt,
        Sym::Ge => CompareOp::Ge,
        _ => return None,
    })
}

impl Lowerer<'_, '_> {
    pub(super) fn prefix(&mut self, node: Node, wanted: bool) -> Value {
        let ([operand], anchor) = (node.parts(), node.tokens());
        match node.first_sym() {
            Sym::Increment | Sym::Decrement => self.increment(node, wanted),
            Sym::And => {
                let value = self.expression(operand);
                let place = self.place_of(value);
                self.address_of(place, anchor)
            }
            Sym::Star => {
                let pointer = self.rvalue(operand);
                self.dereference(pointer, anchor).load()
            }
            sym @ (Sym::Real | Sym::Imag) => {
                let value = self.expression(operand);
                self.complex_part(value, sym, anchor)
            }
            sym => {
                let value = self.rvalue(operand);
                self.unary(sym, value, anchor)
            }
        }
    }

    fn complex_part(&mut self, value: Value, part: Sym, anchor: Anchor) -> Value {
        match value.ty.shape {
            Shape::Float(Float { format, complex: true }) => {
                let whole = self.place_of(value);
                self.unknown_part(whole, Shape::Float(Float::real(format)).into(), None, anchor)
                    .load()
            }
            // As `_Complex int` is.
            Shape::Opaque => {
                let whole = self.place_of(value);
                self.unknown_part(whole, Ty::OPAQUE, None, anchor).load()
            }
            Shape::Int(..) | Shape::Float(_) if part == Sym::Real => value,
            _ => {
                let value = self.decay(value);
                let ty = value.ty.clone();
                self.unknown_of([value], ty, anchor)
            }
        }
    }

    fn unary(&mut self, sym: Sym, value: Value, anchor: Anchor) -> Value {
        if sym == Sym::Not {
            let (value, int) = (self.testable(value), Int::plain(self.target));
            return match value.as_number() {
                Some(number) => Value::integer((number == 0).into(), int, anchor),
                None => self.make(Op::Unary(UnaryOp::Not, Box::new(value)), int.into(), anchor),
            };
        }
        let value = self.promote(value);
        let ty = value.ty.clone();
        let op = if sym == Sym::Minus { UnaryOp::Negate } else { UnaryOp::Complement };
        match (ty.as_int(), &value.op) {
            _ if sym == Sym::Plus => value,
            (Some(int), &Op::Int(number)) => {
                let result = if sym == Sym::Minus { number.wrapping_neg() } else { !number };
                Value::integer(result, int, anchor)
            }
            (Some(_), _) => self.make(Op::Unary(op, Box::new(value)), ty, anchor),
            (None, Op::Float(real)) if sym == Sym::Minus => {
                Value::new(Op::Float(-real), ty, anchor)
            }
            (None, _) => self.unknown_of([value], ty, anchor),
        }
    }

    /// Goes down the left operands in a loop, since generated code has very long sums.
    pub(super) fn binary(&mut self, node: Node, wanted: bool) -> Value {
        if is_logical(node) {
            return self.logical(node, wanted);
        }
        let mut spine = smallvec::SmallVec::<[Node; 4]>::new();
        let mut first = node;
        while first.kind() == Kind::Binary && !is_logical(first) {
            spine.push(first);
            [first] = first.parts();
        }
        let operands = self.begin_operands();
        let mut value = self.rvalue(first);
        for node in spine.into_iter().rev() {
            let [left, right] = node.parts();
            let kept = self.protect(value, right.effects());
            let operand = self.rvalue(right);
            self.end_operands(
                operands,
                [(left, Operand::Value(&kept)), (right, Operand::Value(&operand))],
            );
            value = self.operate(left.next_sym(), kept, operand, node.tokens());
        }
        value
    }

    pub(super) fn operate(&mut self, sym: Sym, left: Value, right: Value, anchor: Anchor) -> Value {
        if let Some(op) = compare_op(sym) {
            return self.compare(op, left, right, anchor);
        }
        match (arithmetic_op(sym), &left.ty.shape, &right.ty.shape) {
            (Some(op), Shape::Int(..), Shape::Int(..)) => self.arithmetic(op, left, right, anchor),
            (Some(BinaryOp::Add), Shape::Pointer(_), Shape::Int(..) | Shape::Opaque) => {
                self.offset(left, right, 1, anchor)
            }
            (Some(BinaryOp::Add), Shape::Int(..) | Shape::Opaque, Shape::Pointer(_)) => {
                self.offset(right, left, 1, anchor)
            }
            (Some(BinaryOp::Sub), Shape::Pointer(_), Shape::Int(..)) => {
                self.offset(left, right, -1, anchor)
            }
            (Some(BinaryOp::Sub), Shape::Pointer(_), Shape::Pointer(_)) => {
                self.distance(left, right, anchor)
            }
            _ => {
                let ty = self.common_type(&left.ty, &right.ty);
                self.unknown_of([left, right], ty, anchor)
            }
        }
    }

    fn arithmetic(&mut self, op: BinaryOp, left: Value, right: Value, anchor: Anchor) -> Value {
        let (left, right) = if matches!(op, BinaryOp::Shl | BinaryOp::Shr) {
            (self.promote(left), self.promote(right))
        } else {
            let ty = self.common_type(&left.ty, &right.ty);
            (self.convert(left, &ty), self.convert(right, &ty))
        };
        let ty = left.ty.clone();
        let fold = || op.apply(left.as_int()?, right.as_int()?, ty.as_int()?.lowered());
        match fold() {
            Some(result) => Value::new(Op::Int(result), ty, anchor),
            None => self.make(Op::Binary(op, Box::new([left, right])), ty, anchor),
        }
    }

    fn compare(&mut self, op: CompareOp, left: Value, right: Value, anchor: Anchor) -> Value {
        let int = Int::plain(self.target);
        let (left, right) = match (&left.ty.shape, &right.ty.shape) {
            (Shape::Int(..), Shape::Int(..)) => {
                let ty = self.common_type(&left.ty, &right.ty);
                (self.convert(left, &ty), self.convert(right, &ty))
            }
            (Shape::Pointer(_), Shape::Pointer(_)) => (left, right),
            (Shape::Pointer(_), Shape::Int(..)) => {
                let right = self.convert(right, &left.ty);
                (left, right)
            }
            (Shape::Int(..), Shape::Pointer(_)) => (self.convert(left, &right.ty), right),
            (Shape::Vector(..), _) | (_, Shape::Vector(..)) => {
                let ty = self.common_type(&left.ty, &right.ty);
                return self.unknown_of([left, right], ty, anchor);
            }
            _ => return self.unknown_truth([left, right], int, anchor),
        };
        match (left.as_number(), right.as_number()) {
            (Some(a), Some(b)) => Value::integer(op.holds(a, b).into(), int, anchor),
            _ => self.make(Op::Compare(op, Box::new([left, right])), int.into(), anchor),
        }
    }

    /// The size of what a pointer points to, and whether that is the true one.
    fn stride(&mut self, pointer: &Ty) -> Option<(i64, bool)> {
        let layout = self.layout(pointer.pointee()?)?;
        Some((i64::try_from(layout.bytes).ok()?, layout.exact))
    }

    fn offset(&mut self, pointer: Value, index: Value, sign: i64, anchor: Anchor) -> Value {
        let ty = pointer.ty.clone();
        let Some((bytes, exact)) = self.stride(&ty) else {
            let index = self.unknown_of([index], self.size_type(), Anchor::NONE);
            return self.make(Op::Offset(8, Box::new([pointer, index])), ty, anchor);
        };
        if let (Some(address), Some(count), true) = (pointer.as_number(), index.as_int(), exact) {
            let moved = address.wrapping_add(count.wrapping_mul((sign * bytes).into()));
            return self.address(moved, ty, anchor);
        }
        self.make(Op::Offset(sign * bytes * 8, Box::new([pointer, index])), ty, anchor)
    }

    fn distance(&mut self, left: Value, right: Value, anchor: Anchor) -> Value {
        let int = Int::pointer_sized(true, self.target);
        let Some((bytes @ 1.., true)) = self.stride(&left.ty) else {
            return self.unknown_of([left, right], int.into(), anchor);
        };
        match left.as_number().zip(right.as_number()).and_then(|(a, b)| int.convert(a - b)) {
            Some(difference) => Value::integer(difference / i128::from(bytes), int, anchor),
            None => self.make(Op::Distance(bytes * 8, Box::new([left, right])), int.into(), anchor),
        }
    }
}
