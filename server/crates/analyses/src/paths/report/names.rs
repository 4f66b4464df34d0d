//! Spells places as the user wrote them, where that is short and certain.

use flowglass_ir::{
    Anchor, BlockId, ExprId, ExprKind, Function, Name, Node, PlaceId, PlaceKind, Point,
    StatementKind, Storage, TerminatorKind, Type,
};

/// The place that an expression reads or points into.
pub fn of_expr(function: &Function, expr: ExprId) -> Option<String> {
    match function[expr].kind {
        ExprKind::Load(place) => of_place(function, place),
        ExprKind::AddressOf(place) if matches!(function[place].ty, Type::Array(_)) => {
            of_place(function, place)
        }
        ExprKind::Cast(inner) | ExprKind::Offset { pointer: inner, .. } => of_expr(function, inner),
        _ => None,
    }
}

/// The place that an expression is the address of.
pub fn of_pointee(function: &Function, expr: ExprId) -> Option<String> {
    match function[function.without_casts(expr)].kind {
        ExprKind::AddressOf(place) => of_place(function, place),
        _ => None,
    }
}

pub fn of_place(function: &Function, place: PlaceId) -> Option<String> {
    let subscript = |index: ExprId| match function[function.without_casts(index)].kind {
        ExprKind::Int(value) => value.to_string(),
        _ => of_expr(function, index).unwrap_or_else(|| "…".to_owned()),
    };
    let operand = |name: String| if name.starts_with('*') { format!("({name})") } else { name };
    Some(match function[place].kind {
        PlaceKind::Var(var) if function[var].storage == Storage::Temporary => return None,
        PlaceKind::Var(var) => function[var].name.to_string(),
        PlaceKind::Deref(pointer) => match function[pointer].kind {
            ExprKind::Offset { pointer, index, stride: 1.. } => {
                format!("{}[{}]", operand(of_expr(function, pointer)?), subscript(index))
            }
            // A reference is followed without an operator.
            _ if function[pointer].ty == Type::Any => of_expr(function, pointer)?,
            _ => format!("*{}", of_expr(function, pointer)?),
        },
        PlaceKind::Field { base, index } => {
            let (base, field) = (of_place(function, base)?, &function.field(base, index)?.name);
            match base.strip_prefix('*') {
                _ if field.is_empty() => base,
                Some(pointer) => format!("{}->{field}", operand(pointer.to_owned())),
                None => format!("{base}.{field}"),
            }
        }
        PlaceKind::Index { base, index } => {
            format!("{}[{}]", operand(of_place(function, base)?), subscript(index))
        }
    })
}

/// The place that a statement assigns.
pub fn of_target(function: &Function, point: Point) -> Option<String> {
    match function.statement(point)?.kind {
        StatementKind::Assign { target, .. } => of_place(function, target),
        _ => None,
    }
}

/// What a statement calls, in quotes.
pub fn of_callee(function: &Function, point: Point) -> String {
    let name = match function.statement(point).map(|statement| &statement.kind) {
        Some(&StatementKind::Call { callee, .. }) => match function.direct_callee(callee) {
            Some(var) => Some(function[var].name.to_string()),
            None => of_expr(function, callee),
        },
        _ => None,
    };
    quoted(name, "the callee")
}

/// The text that chooses an edge, and what a note says of it.
pub fn of_edge(function: &Function, block: BlockId, edge: usize) -> (Anchor, &'static str) {
    let terminator = &function[block].terminator;
    match &terminator.kind {
        TerminatorKind::Switch { cases, .. } => match cases.get(edge) {
            Some(case) => (case.anchor, "this case is taken"),
            None => (terminator.anchor, "no case matches"),
        },
        TerminatorKind::Branch { .. } if edge == 0 => (terminator.anchor, "this condition is true"),
        TerminatorKind::Branch { .. } => (terminator.anchor, "this condition is false"),
        _ => (terminator.anchor, "this jump is taken"),
    }
}

pub fn quoted(name: Option<String>, otherwise: &str) -> String {
    name.map_or_else(|| otherwise.to_owned(), |name| format!("`{name}`"))
}

/// Adds the user's variables under a node.
pub fn variables(function: &Function, node: Node, names: &mut Vec<Name>) {
    function.walk(node, &mut |node| {
        if let Node::Place(place) = node
            && let PlaceKind::Var(var) = function[place].kind
            && !matches!(
                function[var].storage,
                Storage::Temporary | Storage::String | Storage::Function { .. }
            )
            && !names.contains(&function[var].name)
        {
            names.push(function[var].name.clone());
        }
    });
}
