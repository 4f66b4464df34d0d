//! Expressions and places with their C types, before they enter the IR.

use flowglass_ir::{Anchor, BinaryOp, CompareOp, UnaryOp};

use super::names::Slot;
use crate::types::{Int, Ty};

/// Has no side effects: those have been emitted by the time it is made.
#[derive(Clone)]
pub struct Value {
    pub op: Op,
    pub ty: Ty,
    pub anchor: Anchor,
    pub depth: u8,
}

/// As [`flowglass_ir::ExprKind`], with two more kinds of constant.
#[derive(Clone)]
pub enum Op {
    Int(i128),
    /// Kept only so that `(int)1.5` is a constant.
    Float(f64),
    /// A pointer made from an integer constant. Zero is null.
    Address(i128),
    Zeroed,
    Between(i64, i64),
    Unknown(Vec<Value>),
    /// Also an lvalue that has not been converted yet.
    Load(Box<Lvalue>),
    AddressOf(Box<Lvalue>),
    Unary(UnaryOp, Box<Value>),
    Cast(Box<Value>),
    Binary(BinaryOp, Box<[Value; 2]>),
    Compare(CompareOp, Box<[Value; 2]>),
    Offset(i64, Box<[Value; 2]>),
    Distance(i64, Box<[Value; 2]>),
}

#[derive(Clone)]
pub struct Lvalue {
    pub path: Path,
    pub ty: Ty,
    pub anchor: Anchor,
    pub depth: u8,
}

#[derive(Clone)]
pub enum Path {
    Var(Slot),
    Deref(Value),
    Field(Box<Lvalue>, u32),
    Index(Box<Lvalue>, Value),
}

impl Op {
    pub fn operands(&self) -> &[Value] {
        match self {
            Self::Unknown(operands) => operands,
            Self::Unary(_, operand) | Self::Cast(operand) => std::slice::from_ref(operand),
            Self::Binary(_, pair)
            | Self::Compare(_, pair)
            | Self::Offset(_, pair)
            | Self::Distance(_, pair) => &pair[..],
            _ => &[],
        }
    }

    fn operands_mut(&mut self) -> &mut [Value] {
        match self {
            Self::Unknown(operands) => operands,
            Self::Unary(_, operand) | Self::Cast(operand) => std::slice::from_mut(operand),
            Self::Binary(_, pair)
            | Self::Compare(_, pair)
            | Self::Offset(_, pair)
            | Self::Distance(_, pair) => &mut pair[..],
            _ => &mut [],
        }
    }
}

impl Value {
    pub fn new(op: Op, ty: Ty, anchor: Anchor) -> Self {
        let below = match &op {
            Op::Load(place) | Op::AddressOf(place) => place.depth,
            Op::Address(_) => 1,
            op => op.operands().iter().map(|operand| operand.depth).max().unwrap_or(0),
        };
        Self { op, ty, anchor, depth: below.saturating_add(1) }
    }

    /// `value` converted to `int`.
    pub fn integer(value: i128, int: Int, anchor: Anchor) -> Self {
        let op = int.convert(value).map_or(Op::Unknown(Vec::new()), Op::Int);
        Self::new(op, int.into(), anchor)
    }

    pub fn unknown(ty: Ty, anchor: Anchor) -> Self {
        Self::new(Op::Unknown(Vec::new()), ty, anchor)
    }

    pub fn void() -> Self {
        Self::unknown(Ty::VOID, Anchor::NONE)
    }

    pub fn as_int(&self) -> Option<i128> {
        match self.op {
            Op::Int(value) => Some(value),
            _ => None,
        }
    }

    /// The value of an integer or pointer constant.
    pub fn as_number(&self) -> Option<i128> {
        match self.op {
            Op::Int(value) | Op::Address(value) => Some(value),
            _ => None,
        }
    }

    /// Whether it reads nothing and names nothing.
    pub fn is_leaf(&self) -> bool {
        !matches!(self.op, Op::Load(_) | Op::AddressOf(_)) && self.op.operands().is_empty()
    }

    pub fn at(self, anchor: Anchor) -> Self {
        Self { anchor, ..self }
    }

    fn forget_anchors(&mut self) {
        self.anchor = Anchor::NONE;
        match &mut self.op {
            Op::Load(place) | Op::AddressOf(place) => place.forget_anchors(),
            op => op.operands_mut().iter_mut().for_each(Self::forget_anchors),
        }
    }
}

impl Lvalue {
    pub fn new(path: Path, ty: Ty, anchor: Anchor) -> Self {
        let below = match &path {
            Path::Var(_) => 0,
            Path::Deref(pointer) => pointer.depth,
            Path::Field(base, _) => base.depth,
            Path::Index(base, index) => base.depth.max(index.depth),
        };
        Self { path, ty, anchor, depth: below.saturating_add(1) }
    }

    pub fn load(self) -> Value {
        let (ty, anchor) = (self.ty.clone(), self.anchor);
        Value::new(Op::Load(Box::new(self)), ty, anchor)
    }

    /// The variable that it is, or is a part of.
    pub fn root(&self) -> Option<Slot> {
        match &self.path {
            Path::Var(slot) => Some(*slot),
            Path::Deref(_) => None,
            Path::Field(base, _) | Path::Index(base, _) => base.root(),
        }
    }

    /// A copy that the user did not write.
    pub fn repeated(&self) -> Self {
        let mut copy = self.clone();
        copy.forget_anchors();
        copy
    }

    fn forget_anchors(&mut self) {
        self.anchor = Anchor::NONE;
        match &mut self.path {
            Path::Var(_) => {}
            Path::Deref(pointer) => pointer.forget_anchors(),
            Path::Field(base, _) => base.forget_anchors(),
            Path::Index(base, index) => {
                base.forget_anchors();
                index.forget_anchors();
            }
        }
    }
}
