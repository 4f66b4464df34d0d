//! Expressions, left to right. A call becomes a statement, so what stands before one is saved first.

use flowglass_ir::{
    self as ir, Anchor, CompareOp, ExprId, IntType, MAX_EXPR_DEPTH, PlaceId, PlaceKind, Type,
    UnaryOp, VarId,
};

use super::{Lowerer, Named};
use crate::builtins::Builtin;
use crate::resolve::Meaning;
use crate::syntax::ast::{Expr, ExprKind, Ident, Operator, descend};

/// One level of syntax makes at most three of the IR.
const LEVELS_IN_A_TREE: usize = MAX_EXPR_DEPTH / 4;

impl Expr {
    pub(super) fn is_never_null(&self) -> bool {
        use ExprKind::{Array, Binary, Int, New, Not, String};
        matches!(self.kind, Int(_) | String(_) | Array(_) | New(..) | Not(_) | Binary(..))
    }

    fn is_zero_or_one(&self) -> bool {
        use Operator::{Compare, Logical};
        matches!(self.kind, ExprKind::Not(_) | ExprKind::Binary(Compare(_) | Logical(_), ..))
    }
}

impl Lowerer<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> ExprId {
        self.depth += 1;
        let mut value = descend(|| self.tree(expr));
        if self.depth.is_multiple_of(LEVELS_IN_A_TREE) {
            value = self.stabilize(value);
        }
        self.depth -= 1;
        value
    }

    fn tree(&mut self, expr: &Expr) -> ExprId {
        let anchor = expr.anchor;
        match &expr.kind {
            ExprKind::Int(Some(value)) => self.any(ir::ExprKind::Int((*value).into()), anchor),
            ExprKind::Int(None) => self.unknown(anchor),
            ExprKind::String(text) => self.address(Named::String(text.clone()), text, anchor),
            ExprKind::Null => self.any(ir::ExprKind::Null, anchor),
            ExprKind::Name(_) | ExprKind::Index(..) | ExprKind::Field(..) => {
                match self.place(expr) {
                    Some(place) => self.builder.load(place),
                    None => self.unknown(anchor),
                }
            }
            ExprKind::Ascription(value, ty) => self.checked_value(value, ty.is_nonnull()),
            ExprKind::Array(elements) => {
                let array = self.array_literal(elements, anchor);
                self.read(array, anchor)
            }
            ExprKind::New(named, arguments) => {
                let made = self.allocation(named.as_ref(), arguments, anchor);
                self.read(made, anchor)
            }
            ExprKind::Not(operand) => {
                let operand = self.value(operand);
                self.any(ir::ExprKind::Unary(UnaryOp::Not, operand), anchor)
            }
            ExprKind::Binary(operator, left, right) => self.binary(*operator, left, right, anchor),
            ExprKind::Call(name, arguments) => match (self.names.meaning(name), &arguments[..]) {
                (Meaning::Operator(operator), [left, right]) => {
                    self.binary(*operator, left, right, anchor)
                }
                (Meaning::Builtin(Builtin::Print), _) => {
                    self.function_call(None, name, arguments, anchor);
                    self.any(ir::ExprKind::Null, anchor)
                }
                _ => self.call_result(expr),
            },
            ExprKind::MethodCall(..) => self.call_result(expr),
        }
    }

    fn call_result(&mut self, call: &Expr) -> ExprId {
        let result = self.builder.temporary(Type::Any);
        self.evaluate(call, Some(result));
        self.read(result, call.anchor)
    }

    pub(super) fn discard(&mut self, expr: &Expr) {
        self.evaluate(expr, None);
    }

    /// Only a call has a use for `result`.
    fn evaluate(&mut self, expr: &Expr, result: Option<VarId>) {
        let is_operator = |name, arguments: &[Expr]| {
            matches!(self.names.meaning(name), Meaning::Operator(_)) && arguments.len() == 2
        };
        match &expr.kind {
            ExprKind::Call(name, arguments) if !is_operator(name, arguments) => {
                self.function_call(result, name, arguments, expr.anchor);
            }
            ExprKind::MethodCall(receiver, name, arguments) => {
                let receiver = self.value(receiver);
                let receiver = self.stabilize(receiver);
                let arguments = self.values(arguments);
                let method = Anchor { end: name.token + 1, ..expr.anchor };
                self.dispatch(result, receiver, &name.text, arguments, method, expr.anchor);
            }
            _ => {
                let value = self.value(expr);
                self.builder.push(ir::StatementKind::Evaluate(value), expr.anchor);
            }
        }
    }

    fn function_call(&mut self, result: Option<VarId>, name: &Ident, given: &[Expr], at: Anchor) {
        let arguments = self.values(given);
        let callee = match (self.names.meaning(name), self.receiver) {
            (Meaning::Method { .. }, Some(receiver)) => {
                let receiver = self.read(receiver, Anchor::NONE);
                return self.dispatch(result, receiver, &name.text, arguments, name.anchor(), at);
            }
            (Meaning::Builtin(builtin), _) => self.builtin(*builtin, name.anchor()),
            (Meaning::Function(symbol), _) => {
                self.address(Named::Function(symbol.clone()), &name.text, name.anchor())
            }
            (Meaning::Operator(_), _) => {
                self.fail(&format!("`{}` takes 2 arguments", name.text), at);
                self.unknown(name.anchor())
            }
            _ => self.unknown(name.anchor()),
        };
        self.call(result, callee, arguments, at);
    }

    pub(super) fn values(&mut self, exprs: &[Expr]) -> Vec<ExprId> {
        let last_call = exprs.iter().rposition(|expr| expr.calls).unwrap_or(0);
        let lowered = exprs.iter().enumerate().map(|(index, expr)| {
            let value = self.value(expr);
            if index < last_call { self.stabilize(value) } else { value }
        });
        lowered.collect()
    }

    fn pair(
        &mut self,
        left: &Expr,
        right: &Expr,
        lower: fn(&mut Self, &Expr) -> ExprId,
    ) -> (ExprId, ExprId) {
        let first = lower(self, left);
        (if right.calls { self.stabilize(first) } else { first }, lower(self, right))
    }

    fn binary(&mut self, operator: Operator, left: &Expr, right: &Expr, anchor: Anchor) -> ExprId {
        let is_logical = matches!(operator, Operator::Logical(_));
        let (left, right) =
            self.pair(left, right, if is_logical { Self::truth } else { Self::value });
        let kind = match operator {
            Operator::Arithmetic(op) | Operator::Logical(op) => {
                ir::ExprKind::Binary(op, left, right)
            }
            Operator::Compare(op) => ir::ExprKind::Compare(op, left, right),
        };
        self.any(kind, anchor)
    }

    /// 0 or 1. The cast fails on anything but an integer.
    pub(super) fn truth(&mut self, expr: &Expr) -> ExprId {
        let value = self.value(expr);
        if expr.is_zero_or_one() {
            return value;
        }
        let int = Type::Int(IntType::new(64, true));
        let value = self.builder.expr(ir::ExprKind::Cast(value), int.clone(), Anchor::NONE);
        let zero = self.builder.expr(ir::ExprKind::Int(0), int, Anchor::NONE);
        self.any(ir::ExprKind::Compare(CompareOp::Ne, value, zero), Anchor::NONE)
    }

    /// The same value, in a form that no call can change and that cannot fail later.
    pub(super) fn stabilize(&mut self, value: ExprId) -> ExprId {
        let function = &self.builder.function;
        let is_stable = match function[value].kind {
            ir::ExprKind::Int(_) | ir::ExprKind::Null | ir::ExprKind::AddressOf(_) => true,
            ir::ExprKind::Load(place) => {
                matches!(function[place].kind, PlaceKind::Var(var) if function[var].is_automatic())
            }
            _ => false,
        };
        if is_stable {
            return value;
        }
        let anchor = function[value].anchor;
        let saved = self.save(value);
        self.read(saved, anchor)
    }

    pub(super) fn checked_value(&mut self, expr: &Expr, is_nonnull: bool) -> ExprId {
        let value = self.value(expr);
        if is_nonnull && !expr.is_never_null() { self.checked(value, expr.anchor) } else { value }
    }

    /// The same value, after a check that it is not null.
    pub(super) fn checked(&mut self, value: ExprId, anchor: Anchor) -> ExprId {
        let written = self.builder.function[value].anchor;
        let saved = self.save(value);
        self.check_nonnull(saved, anchor);
        self.read(saved, written)
    }

    /// Absent where the resolver has found an error.
    pub(super) fn place(&mut self, expr: &Expr) -> Option<PlaceId> {
        match &expr.kind {
            ExprKind::Name(name) => self.variable(name),
            ExprKind::Index(array, index) => {
                let (array, index) = self.pair(array, index, Self::value);
                Some(self.element(array, index, expr.anchor))
            }
            ExprKind::Field(object, name) => {
                let object = self.value(object);
                self.field(object, &name.text, expr.anchor)
            }
            _ => None,
        }
    }

    fn variable(&mut self, name: &Ident) -> Option<PlaceId> {
        let var = match self.names.meaning(name) {
            Meaning::Local(token) => self.locals.get(token)?.var,
            Meaning::Implicit(text) => self.named(Named::Implicit(text.clone()), text),
            Meaning::Global(symbol) => self.named(Named::Global(symbol.clone()), &name.text),
            Meaning::Receiver => self.receiver?,
            Meaning::Field { .. } => {
                let receiver = self.read(self.receiver?, Anchor::NONE);
                return self.field(receiver, &name.text, name.anchor());
            }
            _ => return None,
        };
        Some(self.builder.var_place(var, name.anchor()))
    }
}
