//! Where a value comes from within one function, through its local variables and in any order.

use flowglass_ir::{
    BinaryOp, ExprId, ExprKind, Function, Node, PlaceId, PlaceKind, Point, Returns, StatementKind,
    Storage, TerminatorKind, Type, VarId,
};
use la_arena::ArenaMap;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Parameter(VarId),
    /// The result of a call, or what it stores through an argument.
    Call(Point),
    Load(PlaceId),
    /// A variable's address, or a value that is not followed.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Origin {
    pub source: Source,
    /// Arithmetic lies between it and the value.
    pub is_moved: bool,
    /// It was a pointer, and has been an integer since.
    pub is_cast: bool,
}

#[derive(Clone, Copy)]
enum Definition {
    Value(ExprId),
    Source(Source),
}

pub(super) struct Origins<'a> {
    function: &'a Function,
    definitions: ArenaMap<VarId, SmallVec<[Definition; 2]>>,
}

/// The variable in `&x`.
fn addressed(function: &Function, expr: ExprId) -> Option<VarId> {
    let ExprKind::AddressOf(place) = function[function.without_casts(expr)].kind else {
        return None;
    };
    local(function, place)
}

/// The automatic variable that a place is the whole of.
pub(super) fn local(function: &Function, place: PlaceId) -> Option<VarId> {
    match function[place].kind {
        PlaceKind::Var(var) if function[var].is_automatic() => Some(var),
        _ => None,
    }
}

/// Each assignment of a function: where it is, its target and its value.
pub(super) fn assignments(function: &Function) -> impl Iterator<Item = (Point, PlaceId, ExprId)> {
    function.points().filter_map(|point| match function.statement(point)?.kind {
        StatementKind::Assign { target, value, .. } => Some((point, target, value)),
        _ => None,
    })
}

/// Each call of a function, and its arguments.
pub(super) fn calls(function: &Function) -> impl Iterator<Item = (Point, &[ExprId])> {
    function.points().filter_map(|point| match &function.statement(point)?.kind {
        StatementKind::Call { arguments, .. } => Some((point, &arguments[..])),
        _ => None,
    })
}

impl<'a> Origins<'a> {
    pub fn new(function: &'a Function) -> Self {
        let mut definitions = ArenaMap::<_, SmallVec<_>>::default();
        let mut define = |var, definition| definitions.entry(var).or_default().push(definition);
        for (var, _) in function.vars.iter().filter(|var| var.1.storage == Storage::Parameter) {
            define(var, Definition::Source(Source::Parameter(var)));
        }
        for point in function.points() {
            match function.statement(point).map(|statement| &statement.kind) {
                Some(&StatementKind::Assign { target, value, .. }) => {
                    local(function, target).inspect(|&var| define(var, Definition::Value(value)));
                }
                Some(StatementKind::Call { result, callee, arguments, .. }) => {
                    let own = Definition::Source(Source::Call(point));
                    let written = arguments.iter().filter_map(|&it| addressed(function, it));
                    written.for_each(|var| define(var, own));
                    // `return memset(block, 0, size);`
                    let contract =
                        function.direct_callee(*callee).and_then(|it| function[it].contract());
                    let passed = match contract.map(|it| it.returns) {
                        Some(Returns::Argument(index)) => arguments.get(usize::from(index)),
                        _ => None,
                    };
                    result.inspect(|&var| {
                        define(var, passed.map_or(own, |&it| Definition::Value(it)))
                    });
                }
                Some(StatementKind::Opaque { outputs, .. }) => {
                    for var in outputs.iter().filter_map(|&output| local(function, output)) {
                        define(var, Definition::Source(Source::Other));
                    }
                }
                _ => {}
            }
        }
        Self { function, definitions }
    }

    /// Those of the address that an expression holds.
    pub fn of(&self, expr: ExprId) -> Vec<Origin> {
        self.search(expr, false)
    }

    pub fn of_result(&self) -> Vec<Origin> {
        self.returned().flat_map(|value| self.of(value)).collect()
    }

    pub fn returned(&self) -> impl Iterator<Item = ExprId> + '_ {
        self.function.blocks.iter().filter_map(|block| match block.terminator.kind {
            TerminatorKind::Return(value) => value,
            _ => None,
        })
    }

    /// The places that integers are read from, to be stored, passed or returned as they are.
    pub fn passed_on(&self) -> FxHashSet<PlaceId> {
        let function = self.function;
        let stored = assignments(function).filter(|it| local(function, it.1).is_none());
        let passed = calls(function).flat_map(|call| call.1).copied();
        let values = stored.map(|it| it.2).chain(passed).chain(self.returned());
        let numbers = values.filter(|&value| matches!(function[value].ty, Type::Int(_)));
        let loads = numbers.flat_map(|value| self.of(value)).filter_map(|it| match it.source {
            Source::Load(place) if !it.is_moved => Some(place),
            _ => None,
        });
        loads.collect()
    }

    /// The places that integers are read from, to be cast to pointers.
    pub fn cast_to_pointers(&self) -> FxHashSet<PlaceId> {
        let function = self.function;
        let numbers = function.exprs.values().filter_map(|expr| match expr.kind {
            ExprKind::Cast(it) if expr.ty.is_pointer() && !function[it].ty.is_pointer() => Some(it),
            _ => None,
        });
        let loads = numbers.flat_map(|number| self.of(number)).filter_map(|it| match it.source {
            Source::Load(place) => Some(place),
            _ => None,
        });
        loads.collect()
    }

    /// All that the value is computed from, indices and sizes too.
    pub fn inputs(&self, expr: ExprId) -> Vec<Source> {
        self.search(expr, true).into_iter().map(|origin| origin.source).collect()
    }

    fn search(&self, expr: ExprId, with_numbers: bool) -> Vec<Origin> {
        let function = self.function;
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut waiting = vec![(expr, false, false)];
        while let Some((expr, is_moved, is_cast)) = waiting.pop() {
            let mut reach = |source| found.push(Origin { source, is_moved, is_cast });
            match function[expr].kind {
                ExprKind::Load(place) => match local(function, place) {
                    Some(var) if seen.insert((var, is_moved, is_cast)) => {
                        for &definition in self.definitions.get(var).into_iter().flatten() {
                            match definition {
                                Definition::Value(value) => {
                                    waiting.push((value, is_moved, is_cast))
                                }
                                Definition::Source(source) => reach(source),
                            }
                        }
                    }
                    Some(_) => {}
                    None => reach(Source::Load(place)),
                },
                ExprKind::AddressOf(mut place) => {
                    let mut is_moved = is_moved;
                    loop {
                        place = match function[place].kind {
                            PlaceKind::Field { base, index } => {
                                is_moved |=
                                    function.field(base, index).is_none_or(|f| f.offset > 0);
                                base
                            }
                            PlaceKind::Index { base, index } => {
                                is_moved |= function[index].kind != ExprKind::Int(0);
                                waiting.extend(with_numbers.then_some((index, true, is_cast)));
                                base
                            }
                            PlaceKind::Deref(base) => {
                                break waiting.push((base, is_moved, is_cast));
                            }
                            PlaceKind::Var(_) => break reach(Source::Other),
                        };
                    }
                }
                ExprKind::Cast(operand) => {
                    let casts =
                        function[operand].ty.is_pointer() && !function[expr].ty.is_pointer();
                    waiting.push((operand, is_moved, is_cast || casts));
                }
                ExprKind::Offset { pointer: base, .. }
                | ExprKind::Binary(BinaryOp::Sub, base, _)
                    if !with_numbers =>
                {
                    waiting.push((base, true, is_cast));
                }
                ExprKind::Offset { .. } | ExprKind::Binary(..) | ExprKind::Unary(..) => {
                    function.for_each_child(Node::Expr(expr), |child| {
                        if let Node::Expr(operand) = child {
                            waiting.push((operand, true, is_cast));
                        }
                    });
                }
                ExprKind::Int(_) | ExprKind::Null | ExprKind::Zeroed => {}
                _ => reach(Source::Other),
            }
        }
        found
    }
}
