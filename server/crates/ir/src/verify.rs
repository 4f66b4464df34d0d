//! Checks the invariants that analyses rely on:
//!
//! - Every jump and landmark stays in the function, and nothing jumps to the entry.
//! - Expressions and places form trees: no node has two parents, and none is too deep.
//! - Operands have the types that their operation documents. `Opaque` and `Any` fit anywhere.
//! - Only locals are declared and ended, and a call's result is a temporary.

use rustc_hash::FxHashSet;

use crate::{
    BinaryOp, BlockId, ExprId, ExprKind, Function, MAX_EXPR_DEPTH, Node, PlaceId, PlaceKind, Point,
    StatementKind, Storage, TerminatorKind, Type, UnaryOp, VarId,
};

/// Gives the first broken invariant, with the statement that breaks it.
pub fn verify(function: &Function) -> Result<(), String> {
    let name = &function.symbol.name;
    let mut verifier = Verifier { function, seen: FxHashSet::default() };
    for point in function.points() {
        let shown =
            |fault| format!("{name}, {}: {fault}: {}", point.block, function.show_point(point));
        verifier.point(point).map_err(shown)?;
    }
    let exists = |point: Point| {
        point.block.index() < function.blocks.len() && point <= function.end(point.block)
    };
    match function.landmarks.iter().find(|landmark| !exists(landmark.point)) {
        Some(landmark) => Err(format!("{name}: {landmark:?} is outside the function")),
        None => Ok(()),
    }
}

type Verdict = Result<(), &'static str>;

struct Verifier<'a> {
    function: &'a Function,
    seen: FxHashSet<Node>,
}

impl Verifier<'_> {
    fn point(&mut self, point: Point) -> Verdict {
        let function = self.function;
        let mut verdict = Ok(());
        function
            .for_each_operand(point, |root| verdict = verdict.and_then(|()| self.tree(root, 1)));
        verdict?;
        match function.statement(point).map(|statement| &statement.kind) {
            Some(StatementKind::Declare(var) | StatementKind::EndScope(var)) => {
                require(function[*var].storage == Storage::Local, "not a local")
            }
            Some(StatementKind::Assign { target, value, .. }) => {
                require(agree(&function[*target].ty, &function[*value].ty), "types differ")
            }
            Some(StatementKind::Call { result, callee, .. }) => {
                require(is_pointer(&function[*callee].ty), "callee is no pointer")?;
                let is_temporary = |var: VarId| function[var].storage == Storage::Temporary;
                require(result.is_none_or(is_temporary), "result is no temporary")
            }
            Some(StatementKind::Evaluate(_) | StatementKind::Opaque { .. }) => Ok(()),
            None => self.terminator(&function[point.block].terminator.kind),
        }
    }

    fn terminator(&self, terminator: &TerminatorKind) -> Verdict {
        let function = self.function;
        for target in terminator.successors() {
            require(target.index() < function.blocks.len(), "jumps out of the function")?;
            require(target != BlockId::ENTRY, "jumps to the entry")?;
        }
        match terminator {
            TerminatorKind::Branch { condition, .. } => {
                let ty = &function[*condition].ty;
                require(is_int(ty) || is_pointer(ty), "condition is no scalar")
            }
            TerminatorKind::Switch { value, .. } => {
                require(is_int(&function[*value].ty), "switch on no integer")
            }
            _ => Ok(()),
        }
    }

    fn tree(&mut self, node: Node, depth: usize) -> Verdict {
        require(depth <= MAX_EXPR_DEPTH, "too deep")?;
        require(self.seen.insert(node), "a node is shared")?;
        let mut verdict = match node {
            Node::Expr(expr) => self.expr(expr),
            Node::Place(place) => self.place(place),
        };
        self.function.for_each_child(node, |child| {
            verdict = verdict.and_then(|()| self.tree(child, depth + 1));
        });
        verdict
    }

    fn expr(&self, expr: ExprId) -> Verdict {
        let of = |operand: ExprId| &self.function[operand].ty;
        let ty = of(expr);
        let well_typed = match self.function[expr].kind {
            ExprKind::Int(value) => {
                ty.as_int().is_some_and(|int| int.wrap(value).is_none_or(|fit| fit == value))
            }
            ExprKind::Between(low, high) => is_int(ty) && low <= high,
            ExprKind::Null | ExprKind::AddressOf(_) => is_pointer(ty),
            ExprKind::Zeroed | ExprKind::Unknown(_) | ExprKind::Cast(_) => true,
            ExprKind::Load(place) => agree(ty, &self.function[place].ty),
            ExprKind::Unary(UnaryOp::Not, a) => is_int(ty) && (is_int(of(a)) || is_pointer(of(a))),
            ExprKind::Unary(_, a) => is_int(ty) && agree(ty, of(a)),
            ExprKind::Binary(BinaryOp::Shl | BinaryOp::Shr, a, b) => {
                is_int(ty) && agree(ty, of(a)) && is_int(of(b))
            }
            ExprKind::Binary(_, a, b) => is_int(ty) && agree(ty, of(a)) && agree(ty, of(b)),
            ExprKind::Compare(_, a, b) => {
                is_int(ty) && agree(of(a), of(b)) && (is_int(of(a)) || is_pointer(of(a)))
            }
            ExprKind::Offset { pointer, index, .. } => {
                is_pointer(ty) && is_pointer(of(pointer)) && is_int(of(index))
            }
            ExprKind::Distance { left, right, stride } => {
                is_int(ty) && is_pointer(of(left)) && is_pointer(of(right)) && stride > 0
            }
        };
        require(well_typed, "an expression is ill-typed")
    }

    fn place(&self, place: PlaceId) -> Verdict {
        let function = self.function;
        let ty = &function[place].ty;
        let well_typed = match function[place].kind {
            PlaceKind::Var(var) => agree(ty, &function[var].ty),
            PlaceKind::Deref(pointer) => is_pointer(&function[pointer].ty),
            PlaceKind::Field { base, index } => {
                function.field(base, index).is_some_and(|field| agree(ty, &field.ty))
            }
            PlaceKind::Index { base, index } => {
                matches!(&function[base].ty, Type::Array(array) if agree(ty, &array.element))
                    && is_int(&function[index].ty)
            }
        };
        require(well_typed, "a place is ill-typed")
    }
}

fn require(holds: bool, fault: &'static str) -> Verdict {
    if holds { Ok(()) } else { Err(fault) }
}

fn is_int(ty: &Type) -> bool {
    matches!(ty, Type::Int(_) | Type::Any | Type::Opaque)
}

fn is_pointer(ty: &Type) -> bool {
    ty.is_pointer() || *ty == Type::Opaque
}

/// Pointers agree whatever they point to, and arrays whatever their length.
fn agree(a: &Type, b: &Type) -> bool {
    match (a, b) {
        (Type::Opaque | Type::Any, _) | (_, Type::Opaque | Type::Any) => true,
        (Type::Pointer(_), Type::Pointer(_)) => true,
        (Type::Array(a), Type::Array(b)) => agree(&a.element, &b.element),
        _ => a == b,
    }
}
