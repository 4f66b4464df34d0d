//! One item's syntax. It holds token numbers and no positions, so its hash ignores layout.

use flowglass_ir::{Anchor, BinaryOp, CompareOp, Name};

/// A unit of caching: a function, a method, a type, or all that a file has outside those.
#[derive(Debug, Hash)]
pub struct Item {
    pub kind: ItemKind,
    pub name: Ident,
    pub generics: Vec<Ident>,
    /// A function's parameters, or the fields in a type's header.
    pub parameters: Vec<Binder>,
    /// A function's result, or what an alias stands for.
    pub result: Option<TypeRef>,
    pub parents: Vec<TypeRef>,
    /// For a class, its members but for the methods: the constructor.
    pub body: Option<Vec<Statement>>,
    /// Through the brace that opens the body.
    pub head: Anchor,
    /// The brace that closes the body.
    pub close: Anchor,
    pub flaw: Option<Flaw>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ItemKind {
    TopLevel,
    Function,
    Method,
    Record,
    Class,
    Alias,
}

/// Why some of an item's text is missing from its tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flaw {
    Syntax,
    TooDeep,
}

#[derive(Clone, Debug, Default, Hash)]
pub struct Ident {
    pub text: Name,
    pub token: u32,
}

#[derive(Debug, Hash)]
pub struct Binder {
    pub name: Ident,
    pub ty: Option<TypeRef>,
}

#[derive(Debug, Hash)]
pub struct TypeRef {
    pub qualifiers: Vec<Qualifier>,
    pub named: NamedType,
}

#[derive(Debug, Hash)]
pub struct Qualifier {
    pub named: NamedType,
    pub arguments: Vec<Expr>,
}

#[derive(Debug, Hash)]
pub struct NamedType {
    pub name: Ident,
    pub arguments: Vec<TypeRef>,
}

#[derive(Debug, Hash)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub close: Anchor,
}

#[derive(Debug, Hash)]
pub struct Statement {
    pub kind: StatementKind,
    pub anchor: Anchor,
}

#[derive(Debug, Hash)]
pub enum StatementKind {
    /// The module's path, then the name.
    Import(Vec<Ident>),
    Block(Block),
    Var(Binder, Option<Expr>),
    Evaluate(Expr),
    Assign {
        target: Expr,
        value: Expr,
    },
    If {
        condition: Expr,
        then: Block,
        otherwise: Option<Block>,
    },
    While {
        head: Anchor,
        condition: Expr,
        body: Block,
    },
    For {
        head: Anchor,
        binder: Binder,
        array: Expr,
        body: Block,
    },
    Return(Expr),
    Assert(Expr),
    /// Text that does not parse.
    Unparsed,
}

#[derive(Debug, Hash)]
pub struct Expr {
    pub kind: ExprKind,
    pub anchor: Anchor,
    /// Whether evaluating it may run other code, which may change globals and the heap.
    pub calls: bool,
}

#[derive(Debug, Hash)]
pub enum ExprKind {
    /// Absent if it does not fit in 64 bits.
    Int(Option<i64>),
    /// With its quotes.
    String(Name),
    Null,
    Name(Ident),
    Call(Ident, Vec<Expr>),
    Ascription(Box<Expr>, TypeRef),
    Array(Vec<Expr>),
    Index(Box<Expr>, Box<Expr>),
    New(Option<NamedType>, Vec<Expr>),
    Field(Box<Expr>, Ident),
    MethodCall(Box<Expr>, Ident, Vec<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Arithmetic(BinaryOp),
    Compare(CompareOp),
    /// `and` or `or`, which evaluate both sides.
    Logical(BinaryOp),
}

impl Item {
    pub fn new(kind: ItemKind, name: Ident) -> Self {
        Self {
            kind,
            name,
            generics: Vec::new(),
            parameters: Vec::new(),
            result: None,
            parents: Vec::new(),
            body: None,
            head: Anchor::NONE,
            close: Anchor::NONE,
            flaw: None,
        }
    }

    pub fn statements(&self) -> &[Statement] {
        self.body.as_deref().unwrap_or_default()
    }

    /// The variables that the body declares outside any inner block, with their initialisers.
    pub fn variables(&self) -> impl Iterator<Item = (&Binder, Option<&Expr>)> {
        self.statements().iter().filter_map(|statement| match &statement.kind {
            StatementKind::Var(binder, value) => Some((binder, value.as_ref())),
            _ => None,
        })
    }

    /// Whether the body does anything but declare.
    pub fn has_code(&self) -> bool {
        self.statements().iter().any(|statement| {
            !matches!(statement.kind, StatementKind::Import(_) | StatementKind::Var(_, None))
        })
    }
}

impl Ident {
    pub fn anchor(&self) -> Anchor {
        Anchor { start: self.token, end: self.token + 1 }
    }
}

impl TypeRef {
    pub fn is_nonnull(&self) -> bool {
        self.qualifiers.iter().any(|qualifier| qualifier.named.name.text == "nonnull")
    }
}

impl Binder {
    pub fn is_nonnull(&self) -> bool {
        self.ty.as_ref().is_some_and(TypeRef::is_nonnull)
    }
}

impl Expr {
    pub fn new(kind: ExprKind, anchor: Anchor) -> Self {
        let calls = match &kind {
            ExprKind::Int(_) | ExprKind::String(_) | ExprKind::Null | ExprKind::Name(_) => false,
            ExprKind::Call(..) | ExprKind::New(..) | ExprKind::MethodCall(..) => true,
            ExprKind::Array(elements) => elements.iter().any(|element| element.calls),
            ExprKind::Ascription(inner, _) | ExprKind::Field(inner, _) | ExprKind::Not(inner) => {
                inner.calls
            }
            ExprKind::Index(left, right) | ExprKind::Binary(_, left, right) => {
                left.calls || right.calls
            }
        };
        Self { kind, anchor, calls }
    }
}

impl Operator {
    pub fn from_text(text: &str) -> Option<Self> {
        Some(match text {
            "+" => Self::Arithmetic(BinaryOp::Add),
            "-" => Self::Arithmetic(BinaryOp::Sub),
            "*" => Self::Arithmetic(BinaryOp::Mul),
            "/" => Self::Arithmetic(BinaryOp::Div),
            "%" => Self::Arithmetic(BinaryOp::Rem),
            "==" => Self::Compare(CompareOp::Eq),
            "!=" => Self::Compare(CompareOp::Ne),
            "<" => Self::Compare(CompareOp::Lt),
            "<=" => Self::Compare(CompareOp::Le),
            ">" => Self::Compare(CompareOp::Gt),
            ">=" => Self::Compare(CompareOp::Ge),
            "and" => Self::Logical(BinaryOp::And),
            "or" => Self::Logical(BinaryOp::Or),
            _ => return None,
        })
    }
}

/// Runs one level of a recursion over the tree, on a new stack if this one is nearly full.
pub fn descend<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, level)
}

/// The field in which an object holds a method. No program can name it.
pub fn method_slot(method: &str) -> Name {
    format!("{method}()").into()
}
