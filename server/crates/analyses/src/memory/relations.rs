//! What earlier tests and copies say of two integer variables together: `if (i < n) { … n <= i … }`.
//!
//! It looks back along the only way to a point, so it needs no state. Blind spots: it ends where
//! paths join, and does not chain relations.

use flowglass_ir::{
    CompareOp, ExprId, ExprKind, PlaceKind, Point, StatementKind, TerminatorKind, Type, VarId,
};

use super::Scope;

/// How many statements and branches it looks back over.
const MAX_DISTANCE: usize = 64;

/// A pair of values for each way that two numbers can be ordered.
const ORDERS: [(i128, i128); 3] = [(0, 1), (0, 0), (1, 0)];

impl Scope {
    /// The outcome of `left op right` at a point, if such relations decide it.
    pub(super) fn relate(
        &self,
        mut point: Point,
        op: CompareOp,
        left: ExprId,
        right: ExprId,
    ) -> Option<bool> {
        let function = &*self.function;
        let (a, b, ty) = (self.variable(left)?, self.variable(right)?, &function[left].ty);
        let is_either = |place| function.root_var(place).is_some_and(|var| var == a || var == b);
        let mut possible = [true; 3];
        let mut learn = |known: CompareOp, pair: [Option<VarId>; 2]| {
            for (possible, (x, y)) in possible.iter_mut().zip(ORDERS) {
                *possible &= (pair != [Some(a), Some(b)] || known.holds(x, y))
                    && (pair != [Some(b), Some(a)] || known.holds(y, x));
            }
        };
        for _ in 0..MAX_DISTANCE {
            if point.index == 0 {
                let ways = self.cfg.predecessors(point.block).iter();
                let mut ways = ways.filter(|way| self.cfg.is_reachable(way.0));
                let (Some(&(block, edge)), None) = (ways.next(), ways.next()) else { break };
                if let TerminatorKind::Branch { condition, .. } = function[block].terminator.kind
                    && let ExprKind::Compare(tested, x, y) = function[condition].kind
                    && function[x].ty == *ty
                {
                    let known = if edge == 0 { tested } else { tested.negated() };
                    learn(known, [x, y].map(|it| self.variable(it)));
                }
                point = function.end(block);
                continue;
            }
            point.index -= 1;
            match function.statement(point)?.kind {
                StatementKind::Assign { target, value, .. } if is_either(target) => {
                    if a != b && matches!(function[value].kind, ExprKind::Load(_)) {
                        learn(CompareOp::Eq, [function.root_var(target), self.variable(value)]);
                    }
                    break;
                }
                StatementKind::Call { result: Some(var), .. } | StatementKind::Declare(var)
                    if var == a || var == b =>
                {
                    break;
                }
                StatementKind::Opaque { .. } => break,
                _ => {}
            }
        }
        let orders = ORDERS.into_iter().zip(possible).filter(|it| it.1);
        let mut outcomes = orders.map(|((x, y), _)| op.holds(x, y));
        outcomes.next().filter(|&first| outcomes.all(|it| it == first))
    }

    /// The integer that an operand reads, converted or not, if only assignments to it can change it.
    fn variable(&self, expr: ExprId) -> Option<VarId> {
        let function = &*self.function;
        let read = if let ExprKind::Cast(operand) = function[expr].kind { operand } else { expr };
        let ExprKind::Load(place) = function[read].kind else { return None };
        let PlaceKind::Var(var) = function[place].kind else { return None };
        let is_integer = [expr, read].iter().all(|&it| matches!(function[it].ty, Type::Int(_)));
        let is_own = function[var].is_automatic() && !self.is_address_taken(var);
        (is_integer && is_own && !function[place].volatile && !self.resumes).then_some(var)
    }
}
