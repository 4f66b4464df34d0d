//! Expressions and places: trees without side effects or branches, read by one statement each.

use la_arena::Idx;
use serde::{Deserialize, Serialize};

use crate::storing::{ids, shared};
use crate::{Anchor, Field, Function, IntType, Type, VarId};

pub type ExprId = Idx<Expr>;
pub type PlaceId = Idx<Place>;

/// Front ends split deeper trees with temporaries, so that analyses may recurse freely.
pub const MAX_EXPR_DEPTH: usize = 96;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Expr {
    pub kind: ExprKind,
    #[serde(with = "shared")]
    pub ty: Type,
    pub anchor: Anchor,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ExprKind {
    /// In the range of its type.
    Int(i128),
    Null,
    /// Zero or null in every part: what an initialiser leaves out.
    Zeroed,
    /// Some integer in a closed range, such as a line number.
    Between(i64, i64),
    /// Some value computed from the operands in a way that is not modelled.
    Unknown(#[serde(with = "ids")] Box<[ExprId]>),
    Load(#[serde(with = "ids")] PlaceId),
    AddressOf(#[serde(with = "ids")] PlaceId),
    Unary(UnaryOp, #[serde(with = "ids")] ExprId),
    /// Integers of the result's type, but for a shift's count.
    Binary(BinaryOp, #[serde(with = "ids")] ExprId, #[serde(with = "ids")] ExprId),
    /// 0 or 1, from two integers of one type or two pointers.
    Compare(CompareOp, #[serde(with = "ids")] ExprId, #[serde(with = "ids")] ExprId),
    /// To this expression's type. Integers wrap, so a conversion to a boolean is a comparison.
    Cast(#[serde(with = "ids")] ExprId),
    /// `pointer` moved by `index` times `stride` bits. The stride is negative for subtraction.
    Offset {
        #[serde(with = "ids")]
        pointer: ExprId,
        #[serde(with = "ids")]
        index: ExprId,
        stride: i64,
    },
    /// The distance between two pointers into one object, in units of `stride` bits.
    Distance {
        #[serde(with = "ids")]
        left: ExprId,
        #[serde(with = "ids")]
        right: ExprId,
        stride: i64,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum UnaryOp {
    Negate,
    Complement,
    /// 1 if the operand, an integer or a pointer, is false as a condition; else 0.
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    /// Rounds toward zero.
    Div,
    /// Takes the dividend's sign.
    Rem,
    Shl,
    Shr,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum CompareOp {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

/// Memory that can be read, written or pointed to.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Place {
    pub kind: PlaceKind,
    #[serde(with = "shared")]
    pub ty: Type,
    /// Volatile or atomic: a read may see anything, and someone may see a write.
    pub volatile: bool,
    pub anchor: Anchor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum PlaceKind {
    Var(#[serde(with = "ids")] VarId),
    Deref(#[serde(with = "ids")] ExprId),
    /// Field number `index` of a place of record type.
    Field {
        #[serde(with = "ids")]
        base: PlaceId,
        index: u32,
    },
    /// An element of a place of array type. Indexing a pointer is a `Deref` of an `Offset`.
    Index {
        #[serde(with = "ids")]
        base: PlaceId,
        #[serde(with = "ids")]
        index: ExprId,
    },
}

/// Either kind of tree node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Expr(ExprId),
    Place(PlaceId),
}

impl BinaryOp {
    /// The wrapped result, or nothing where the operation is undefined or the type too wide.
    pub fn apply(self, left: i128, right: i128, ty: IntType) -> Option<i128> {
        let count = || (0..ty.bits.min(64).into()).contains(&right).then_some(right as u32);
        ty.wrap(match self {
            Self::Add => left.wrapping_add(right),
            Self::Sub => left.wrapping_sub(right),
            Self::Mul => left.wrapping_mul(right),
            Self::Div => left.checked_div(right)?,
            Self::Rem => left.checked_rem(right)?,
            Self::Shl => left << count()?,
            Self::Shr => left >> count()?,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
        })
    }
}

impl CompareOp {
    pub fn holds(self, left: i128, right: i128) -> bool {
        match self {
            Self::Eq => left == right,
            Self::Ne => left != right,
            Self::Lt => left < right,
            Self::Le => left <= right,
            Self::Gt => left > right,
            Self::Ge => left >= right,
        }
    }

    /// The comparison that holds when this one does not.
    pub fn negated(self) -> Self {
        match self {
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Gt => Self::Le,
            Self::Ge => Self::Lt,
        }
    }

    /// The same comparison with its operands exchanged.
    pub fn swapped(self) -> Self {
        match self {
            Self::Lt => Self::Gt,
            Self::Le => Self::Ge,
            Self::Gt => Self::Lt,
            Self::Ge => Self::Le,
            Self::Eq | Self::Ne => self,
        }
    }
}

impl Function {
    pub fn for_each_child(&self, node: Node, mut visit: impl FnMut(Node)) {
        match node {
            Node::Expr(expr) => match &self[expr].kind {
                ExprKind::Int(_) | ExprKind::Null | ExprKind::Zeroed | ExprKind::Between(..) => {}
                ExprKind::Unknown(operands) => operands.iter().for_each(|&e| visit(Node::Expr(e))),
                ExprKind::Load(place) | ExprKind::AddressOf(place) => visit(Node::Place(*place)),
                ExprKind::Unary(_, operand) | ExprKind::Cast(operand) => {
                    visit(Node::Expr(*operand))
                }
                ExprKind::Binary(_, left, right)
                | ExprKind::Compare(_, left, right)
                | ExprKind::Offset { pointer: left, index: right, .. }
                | ExprKind::Distance { left, right, .. } => {
                    visit(Node::Expr(*left));
                    visit(Node::Expr(*right));
                }
            },
            Node::Place(place) => match self[place].kind {
                PlaceKind::Var(_) => {}
                PlaceKind::Deref(pointer) => visit(Node::Expr(pointer)),
                PlaceKind::Field { base, .. } => visit(Node::Place(base)),
                PlaceKind::Index { base, index } => {
                    visit(Node::Place(base));
                    visit(Node::Expr(index));
                }
            },
        }
    }

    /// Visits a whole tree, children first.
    pub fn walk(&self, node: Node, visit: &mut impl FnMut(Node)) {
        self.for_each_child(node, |child| self.walk(child, visit));
        visit(node);
    }

    /// The variable or dereference that a chain of fields and indices starts from.
    pub fn root(&self, mut place: PlaceId) -> PlaceId {
        while let PlaceKind::Field { base, .. } | PlaceKind::Index { base, .. } = self[place].kind {
            place = base;
        }
        place
    }

    /// The variable that `place` is, or is a part of.
    pub fn root_var(&self, place: PlaceId) -> Option<VarId> {
        match self[self.root(place)].kind {
            PlaceKind::Var(var) => Some(var),
            _ => None,
        }
    }

    pub fn field(&self, base: PlaceId, index: u32) -> Option<&Field> {
        match &self[base].ty {
            Type::Record(record) => record.fields.get(index as usize),
            _ => None,
        }
    }

    pub fn without_casts(&self, mut expr: ExprId) -> ExprId {
        while let ExprKind::Cast(operand) = self[expr].kind {
            expr = operand;
        }
        expr
    }

    /// The function that a call names, unless it goes through a pointer.
    pub fn direct_callee(&self, callee: ExprId) -> Option<VarId> {
        let ExprKind::AddressOf(place) = self[self.without_casts(callee)].kind else { return None };
        self.root_var(place).filter(|&var| self[var].ty == Type::Function)
    }
}
