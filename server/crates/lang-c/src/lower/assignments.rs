//! Assignments, increments and decrements.

use flowglass_ir::{Anchor, AssignKind};

use super::Lowerer;
use super::order::Operand;
use super::value::{Lvalue, Op, Value};
use crate::syntax::{Kind, Node, Sym};
use crate::types::Int;

impl Lowerer<'_, '_> {
    pub(super) fn assignment(&mut self, node: Node, wanted: bool) -> Value {
        let ([left, right], anchor) = (node.parts(), node.tokens());
        let operands = self.begin_operands();
        let value = self.rvalue(right);
        let value = self.protect(value, left.effects());
        let target = self.target_place(left);
        self.end_operands(
            operands,
            [(left, Operand::Place(&target)), (right, Operand::Value(&value))],
        );
        match left.next_sym() {
            Sym::Assign => self.assign(target, value, AssignKind::Plain, wanted, anchor),
            operator => {
                let old = self.old_value(&target);
                let new = self.operate(operator, old, value, anchor);
                self.assign(target, new, AssignKind::Update, wanted, anchor)
            }
        }
    }

    pub(super) fn increment(&mut self, node: Node, wanted: bool) -> Value {
        let ([operand], anchor) = (node.parts(), node.tokens());
        let is_postfix = node.kind() == Kind::Postfix;
        let operator = if is_postfix { operand.next_sym() } else { node.first_sym() };
        let target = self.target_place(operand);
        let mut old = self.old_value(&target);
        let result = (wanted && is_postfix).then(|| {
            old = self.save(old.clone()).at(Anchor::NONE);
            old.clone().at(anchor)
        });
        let one = Value::integer(1, Int::plain(self.target), Anchor::NONE);
        let new = self.operate(operator, old, one, anchor);
        let stored = self.assign(target, new, AssignKind::Update, wanted && !is_postfix, anchor);
        result.unwrap_or(stored)
    }

    fn target_place(&mut self, node: Node) -> Lvalue {
        let value = self.expression(node);
        self.place_of(value)
    }

    /// Reads the target of an update. The reads that find the place belong to the store.
    fn old_value(&mut self, target: &Lvalue) -> Value {
        self.decay(Lvalue { anchor: target.anchor, ..target.repeated() }.load())
    }

    fn assign(
        &mut self,
        target: Lvalue,
        value: Value,
        kind: AssignKind,
        wanted: bool,
        anchor: Anchor,
    ) -> Value {
        let value = self.convert(value, &target.ty);
        if !wanted {
            self.store(target, value, kind, anchor);
            return Value::void();
        }
        // Even a constant goes through a temporary, or `if ((x = 0))` would be a literal.
        let result = match value.op {
            Op::Int(_) | Op::Address(_) => self.store_in_temporary(value).load(),
            _ => self.save(value),
        };
        self.store(target, result.clone(), kind, anchor);
        result.at(anchor)
    }
}
