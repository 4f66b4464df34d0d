//! A function: its variables, and blocks of statements that each end in a jump.

use std::ops::Index;
use std::sync::Arc;

use la_arena::{Arena, Idx};
use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use crate::storing::{arena, ids, shared};
use crate::{Anchor, Contract, Expr, ExprId, Fingerprint, Name, Node, Place, PlaceId, Type};

pub type VarId = Idx<Var>;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Function {
    pub symbol: Symbol,
    #[serde(with = "ids")]
    pub parameters: Vec<VarId>,
    pub variadic: bool,
    #[serde(with = "shared")]
    pub result: Type,
    /// Signed overflow wraps, rather than being undefined.
    pub overflow_wraps: bool,
    /// Every object and function that the body names, each once.
    #[serde(with = "arena")]
    pub vars: Arena<Var>,
    #[serde(with = "arena")]
    pub exprs: Arena<Expr>,
    #[serde(with = "arena")]
    pub places: Arena<Place>,
    /// Starts at [`BlockId::ENTRY`], which nothing jumps to. Unreachable code keeps its blocks.
    pub blocks: Vec<Block>,
    /// In source order, a statement before those inside it.
    pub landmarks: Vec<Landmark>,
    /// Blocks that end in a switch with a case for every value that its type names, and no written
    /// default. The default edge is possible, but no evidence of a fault.
    pub exhaustive_switches: Vec<BlockId>,
    /// Of all the above.
    pub fingerprint: Fingerprint,
    /// Those among `vars` that are functions, which each edit needs for a whole file.
    pub named_functions: Box<[Symbol]>,
}

/// How functions and files refer to a function or to an object with static lifetime.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Symbol {
    /// Unique in its module. A function's own static is `function::name`.
    pub name: Name,
    pub linkage: Linkage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Linkage {
    External,
    Internal,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Var {
    /// As written; a string literal's text in quotes. Empty for a temporary.
    pub name: Name,
    #[serde(with = "shared")]
    pub ty: Type,
    pub storage: Storage,
    /// The declared name, if it is declared in this function.
    pub anchor: Anchor,
    /// No finding may rest on its value: the user has said that it may go unread, or it is a
    /// static that is fixed only because this configuration never writes it.
    pub maybe_unused: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Storage {
    Parameter,
    Local,
    /// Made by lowering. Written before it is read, and never shown to the user.
    Temporary,
    /// `fixed` is the value of an integer that is initialised and can never change.
    /// A `weak` symbol's address may be null, or that of another symbol.
    Static {
        symbol: Symbol,
        fixed: Option<i128>,
        weak: bool,
    },
    Function {
        symbol: Symbol,
        #[serde(with = "shared")]
        contract: Option<Arc<Contract>>,
        weak: bool,
    },
    /// A read-only literal, which may share its memory with others.
    String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct BlockId(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub terminator: Terminator,
}

/// A statement, or the block's terminator if `index` is the number of statements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Point {
    pub block: BlockId,
    pub index: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Statement {
    pub kind: StatementKind,
    /// The whole assignment, call or declarator; for `EndScope`, the brace or jump that leaves.
    pub anchor: Anchor,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum StatementKind {
    /// A local's declaration is reached: it holds no value.
    Declare(#[serde(with = "ids")] VarId),
    /// A local's lifetime ends. A return ends all lifetimes without this.
    EndScope(#[serde(with = "ids")] VarId),
    /// `value` has the target's type, which may be a record or an array.
    Assign {
        #[serde(with = "ids")]
        target: PlaceId,
        #[serde(with = "ids")]
        value: ExprId,
        kind: AssignKind,
    },
    /// `callee` is a pointer to a function, and `result` a temporary. An `unordered` call may also
    /// run after some of what follows it, which then sees memory as it was before the call.
    Call {
        #[serde(with = "ids")]
        result: Option<VarId>,
        #[serde(with = "ids")]
        callee: ExprId,
        #[serde(with = "ids")]
        arguments: Box<[ExprId]>,
        unordered: bool,
    },
    /// Reads an expression and drops its value.
    Evaluate(#[serde(with = "ids")] ExprId),
    /// Code that is not modelled. It reads `inputs`, lets the addresses among them escape, and
    /// overwrites `outputs`.
    Opaque {
        #[serde(with = "ids")]
        inputs: Box<[ExprId]>,
        #[serde(with = "ids")]
        outputs: Box<[PlaceId]>,
        reach: Reach,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum AssignKind {
    /// `x = e`
    Plain,
    /// Part of a declaration.
    Initializer,
    /// `x += e` or `x++`, whose read of `x` has the target's anchor.
    Update,
    /// Made by lowering: never reported or hinted.
    Implicit,
    /// A default value that the language gives a variable, which the user did not mean to read.
    Default,
}

/// What else an opaque statement may read and write.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Reach {
    Nothing,
    /// What a call to an unknown function could.
    Escaped,
    /// Every variable too, whose address it may also keep: text that does not parse.
    Everything,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Terminator {
    pub kind: TerminatorKind,
    /// The whole condition or jump; the closing brace for the return at a function's end.
    pub anchor: Anchor,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum TerminatorKind {
    Goto(BlockId),
    /// Takes `then`, edge 0, unless the condition is the integer 0 or a null of pointer type.
    Branch {
        #[serde(with = "ids")]
        condition: ExprId,
        then: BlockId,
        otherwise: BlockId,
    },
    /// One edge for each case, then the default's.
    Switch {
        #[serde(with = "ids")]
        value: ExprId,
        cases: Box<[Case]>,
        default: BlockId,
    },
    /// Goes to any of the targets, by a choice that is not modelled.
    AnyOf(Box<[BlockId]>),
    Return(#[serde(with = "ids")] Option<ExprId>),
    /// Control never gets here, as after a call that does not return.
    Unreachable,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Case {
    pub low: i128,
    pub high: i128,
    pub target: BlockId,
    pub anchor: Anchor,
}

/// Ties a statement of the source to the point where its execution starts.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Landmark {
    pub kind: LandmarkKind,
    pub anchor: Anchor,
    pub point: Point,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum LandmarkKind {
    /// The function's head, through the brace that opens its body.
    Entry,
    /// A whole statement or declaration, with all that it holds, but not its labels.
    Statement,
    /// A whole `break`, `continue`, `goto` or `return`.
    Jump,
    /// `while (c)`, `for (…)` or `do`, at the point that each round starts from.
    LoopHead,
    /// `name:`
    Label,
    /// `case 1:` or `default:`
    Case,
}

impl BlockId {
    pub const ENTRY: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn start(self) -> Point {
        Point { block: self, index: 0 }
    }
}

impl Point {
    /// After a terminator, this is no point of the function.
    pub fn next(self) -> Self {
        Self { index: self.index + 1, ..self }
    }
}

impl Var {
    /// Whether it lives in the function's frame.
    pub fn is_automatic(&self) -> bool {
        matches!(self.storage, Storage::Parameter | Storage::Local | Storage::Temporary)
    }

    pub fn symbol(&self) -> Option<&Symbol> {
        match &self.storage {
            Storage::Static { symbol, .. } | Storage::Function { symbol, .. } => Some(symbol),
            _ => None,
        }
    }

    pub fn contract(&self) -> Option<&Contract> {
        match &self.storage {
            Storage::Function { contract, .. } => contract.as_deref(),
            _ => None,
        }
    }
}

impl TerminatorKind {
    /// One entry for each edge, so a block may appear twice.
    pub fn successors(&self) -> SmallVec<[BlockId; 2]> {
        match self {
            Self::Goto(target) => smallvec![*target],
            Self::Branch { then, otherwise, .. } => smallvec![*then, *otherwise],
            Self::Switch { cases, default, .. } => {
                cases.iter().map(|case| case.target).chain([*default]).collect()
            }
            Self::AnyOf(targets) => targets.iter().copied().collect(),
            Self::Return(_) | Self::Unreachable => SmallVec::new(),
        }
    }

    pub fn operand(&self) -> Option<ExprId> {
        match *self {
            Self::Branch { condition: value, .. } | Self::Switch { value, .. } => Some(value),
            Self::Return(value) => value,
            Self::Goto(_) | Self::AnyOf(_) | Self::Unreachable => None,
        }
    }
}

impl Function {
    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    /// The point of a block's terminator.
    pub fn end(&self, block: BlockId) -> Point {
        Point { block, index: self[block].statements.len() as u32 }
    }

    /// A block's statements, then its terminator.
    pub fn points_in(&self, block: BlockId) -> impl DoubleEndedIterator<Item = Point> + use<> {
        (0..self.end(block).index + 1).map(move |index| Point { block, index })
    }

    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.block_ids().flat_map(|block| self.points_in(block))
    }

    /// Absent at a terminator.
    pub fn statement(&self, point: Point) -> Option<&Statement> {
        self[point.block].statements.get(point.index as usize)
    }

    pub fn is_unordered_call(&self, point: Point) -> bool {
        let kind = self.statement(point).map(|statement| &statement.kind);
        matches!(kind, Some(StatementKind::Call { unordered: true, .. }))
    }

    pub fn anchor(&self, point: Point) -> Anchor {
        self.statement(point).map_or(self[point.block].terminator.anchor, |s| s.anchor)
    }

    /// The roots of the trees that a point reads or writes.
    pub fn for_each_operand(&self, point: Point, mut visit: impl FnMut(Node)) {
        let Some(statement) = self.statement(point) else {
            return self[point.block].terminator.kind.operand().map(Node::Expr).map_or((), visit);
        };
        match &statement.kind {
            StatementKind::Declare(_) | StatementKind::EndScope(_) => {}
            StatementKind::Assign { target, value, .. } => {
                visit(Node::Expr(*value));
                visit(Node::Place(*target));
            }
            StatementKind::Call { callee, arguments, .. } => {
                visit(Node::Expr(*callee));
                arguments.iter().for_each(|&argument| visit(Node::Expr(argument)));
            }
            StatementKind::Evaluate(value) => visit(Node::Expr(*value)),
            StatementKind::Opaque { inputs, outputs, .. } => {
                inputs.iter().for_each(|&input| visit(Node::Expr(input)));
                outputs.iter().for_each(|&output| visit(Node::Place(output)));
            }
        }
    }

    /// Visits every node under a point, children first.
    pub fn walk_point(&self, point: Point, mut visit: impl FnMut(Node)) {
        self.for_each_operand(point, |root| self.walk(root, &mut visit));
    }
}

macro_rules! index_by {
    ($id:ty => $table:ident: $item:ty) => {
        impl Index<$id> for Function {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$table[id]
            }
        }
    };
}

index_by!(VarId => vars: Var);
index_by!(ExprId => exprs: Expr);
index_by!(PlaceId => places: Place);

impl Index<BlockId> for Function {
    type Output = Block;

    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }
}
