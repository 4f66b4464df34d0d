//! Which object stands for the memory that a call allocates.

use flowglass_ir::{ExprKind, Function, Point, PointeeKind, StatementKind, Type};

use super::HeapModel;
use super::memory::{Object, Site};
use super::program::Program;

pub(super) fn heap_object(
    program: &Program,
    model: HeapModel,
    site: Site,
    owner: Option<Site>,
) -> Object {
    match model {
        HeapModel::Single => Object::WholeHeap,
        HeapModel::Type => Object::HeapOfType(program.allocated_kind(site)),
        HeapModel::Site | HeapModel::Variables | HeapModel::KLimit(_) => {
            Object::Heap { site, owner }
        }
    }
}

impl Program {
    pub fn allocated_kind(&self, site: Site) -> PointeeKind {
        allocated_kind(self.body(site.function), site.point)
    }
}

/// What the result of the call at `site` is taken to point to. It only names memory.
pub(crate) fn allocated_kind(function: &Function, site: Point) -> PointeeKind {
    let Some(&StatementKind::Call { result: Some(result), .. }) =
        function.statement(site).map(|statement| &statement.kind)
    else {
        return PointeeKind::Unknown;
    };
    let reads_result = |expr| match function[function.without_casts(expr)].kind {
        ExprKind::Load(place) => function.root_var(place) == Some(result),
        _ => false,
    };
    let mut types = vec![&function[result].ty];
    let later = function.points_in(site.block).filter(|&point| point > site);
    for point in later.take(8) {
        function.walk_point(point, |node| match node {
                flowglass_ir::Node::Expr(expr) if reads_result(expr) => types.push(&function[expr].ty),
                flowglass_ir::Node::Place(place) => {
                    if matches!(function[place].kind, flowglass_ir::PlaceKind::Deref(e) if reads_result(e)) {
                        types.push(&function[place].ty);
                    }
                }
                _ => {}
            });
    }
    let mut kinds = types.into_iter().filter_map(|ty| match ty {
        Type::Pointer(pointer) => Some(pointer.pointee.kind.clone()),
        Type::Record(_) => Some(ty.as_pointee()),
        _ => None,
    });
    kinds.find(|kind| *kind != PointeeKind::Unknown).unwrap_or(PointeeKind::Unknown)
}
