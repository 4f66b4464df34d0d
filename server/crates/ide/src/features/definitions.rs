//! Reaching definitions as a reader means them: less those whose value a test has since ruled out.

use flowglass_analyses::scalar::Number;
use flowglass_analyses::solved::Solved;
use flowglass_ir::{CompareOp, ExprId, Point, StatementKind};

/// Whether the read `load`, at a point, may see what `definition` stored. It cannot see the null in
/// `p = NULL; … if (p) use(p);`.
pub(crate) fn may_supply(solved: &Solved, definition: Point, (at, load): (Point, ExprId)) -> bool {
    let function = solved.function();
    let Some(&StatementKind::Assign { value, .. }) =
        function.statement(definition).map(|it| &it.kind)
    else {
        return true;
    };
    let mut cursor = solved.flow.cursor();
    let mut value_of = |point, expr| Some(cursor.before(point)?.value(expr));
    let (Some(stored), Some(seen)) = (value_of(definition, value), value_of(at, load)) else {
        return true;
    };
    if function[value].ty != function[load].ty || stored.uninitialized || seen.uninitialized {
        return true;
    }
    let (from, to) = (&stored.pointer, &seen.pointer);
    let [has_address, sees_address] = [from, to].map(|it| it.unknown || !it.targets().is_empty());
    !function[load].ty.is_scalar()
        || has_address && sees_address
        || from.may_be_null() && to.may_be_null()
        || stored.number.may_be(CompareOp::Eq, &seen.number)
        || stored.is_nothing()
        || seen.is_nothing()
}
