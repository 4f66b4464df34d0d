//! Conditions, which become jumps, and the operators that choose what to evaluate.

use flowglass_ir::{Anchor, AssignKind, BlockId, TerminatorKind};

use super::names::Binding;
use super::value::{Op, Value};
use super::{Lowerer, Mode};
use crate::syntax::{Kind, Node, Sym};
use crate::types::{Int, Shape, Ty};

fn operator(node: Node) -> Option<Sym> {
    node.child(0).filter(|_| node.kind() == Kind::Binary).map(Node::next_sym)
}

pub fn is_logical(node: Node) -> bool {
    matches!(operator(node), Some(Sym::AndAnd | Sym::OrOr))
}

/// The operands of `a && b && c`, in order.
fn chain(node: Node) -> Vec<Node> {
    let (mut operands, mut first) = (Vec::new(), node);
    while operator(first) == operator(node) {
        let [left, right] = first.parts();
        operands.push(right);
        first = left;
    }
    operands.push(first);
    operands.reverse();
    operands
}

impl Lowerer<'_, '_> {
    /// Ends the current block with jumps to `then` and `otherwise`.
    pub(super) fn branch_on(&mut self, node: Node, then: BlockId, otherwise: BlockId) {
        self.nested(|lowerer| lowerer.unguarded_branch(node, then, otherwise));
    }

    fn unguarded_branch(&mut self, node: Node, then: BlockId, otherwise: BlockId) {
        let node = node.without_parentheses();
        if let Some((inner, negated)) = self.compound_condition(node) {
            let (then, otherwise) = if negated { (otherwise, then) } else { (then, otherwise) };
            return self.branch_on_compound(inner, then, otherwise);
        }
        let value = self.rvalue(node);
        self.branch(value, then, otherwise, node.tokens());
    }

    /// Looks through `!` and `__builtin_expect` for a condition that is itself made of jumps.
    fn compound_condition<'n>(&mut self, mut node: Node<'n>) -> Option<(Node<'n>, bool)> {
        let mut negated = false;
        loop {
            node = node.without_parentheses();
            match node.kind() {
                Kind::Prefix if node.first_sym() == Sym::Not => {
                    ([node], negated) = (node.parts(), !negated);
                }
                Kind::Call => node = self.expected_condition(node)?,
                Kind::Comma => return Some((node, negated)),
                Kind::Conditional if node.child(2).is_some() => break,
                _ if is_logical(node) => break,
                _ => return None,
            }
        }
        self.folded(node).is_none().then_some((node, negated))
    }

    fn branch_on_compound(&mut self, node: Node, then: BlockId, otherwise: BlockId) {
        match node.kind() {
            Kind::Comma => {
                let last = self.all_but_last(node);
                self.branch_on(last, then, otherwise);
            }
            Kind::Conditional => {
                let [condition, first, second] = node.parts();
                let arms = [(first, self.new_block()), (second, self.new_block())];
                self.branch_on(condition, arms[0].1, arms[1].1);
                for (arm, block) in arms {
                    self.switch_to(block);
                    self.branch_on(arm, then, otherwise);
                }
            }
            _ => {
                let last = self.short_circuit(node, then, otherwise);
                self.branch_on(last, then, otherwise);
            }
        }
    }

    /// Tests all operands of `&&` or `||` but the last, and goes on where that one is needed.
    fn short_circuit<'n>(&mut self, node: Node<'n>, then: BlockId, otherwise: BlockId) -> Node<'n> {
        let mut operands = chain(node);
        let last = operands.pop().unwrap_or(node);
        for operand in operands {
            let next = self.new_block();
            match operator(node) {
                Some(Sym::AndAnd) => self.branch_on(operand, next, otherwise),
                _ => self.branch_on(operand, then, next),
            }
            self.switch_to(next);
        }
        last
    }

    pub(super) fn branch(
        &mut self,
        value: Value,
        then: BlockId,
        otherwise: BlockId,
        anchor: Anchor,
    ) {
        let value = self.testable(value);
        if self.emits() {
            let condition = self.emit_value(value);
            self.terminate(TerminatorKind::Branch { condition, then, otherwise }, anchor);
        }
    }

    /// The value of an expression that is made of literals alone, so that folding drops no code.
    fn folded(&mut self, node: Node) -> Option<Value> {
        if !self.emits() {
            return None;
        }
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            match node.kind() {
                Kind::Number | Kind::Character | Kind::Predefined | Kind::Size | Kind::TypeName => {
                }
                Kind::Identifier => match self.lookup(self.text(node))? {
                    Binding::Constant(..) => {}
                    _ => return None,
                },
                Kind::Generic
                | Kind::Association
                | Kind::Parenthesized
                | Kind::Prefix
                | Kind::Cast
                | Kind::Binary
                | Kind::Conditional => {
                    let first = pending.len();
                    pending.extend(node.children());
                    // A variable is most often found on the left, but a chain's left is long.
                    if node.kind() != Kind::Binary {
                        pending[first..].reverse();
                    }
                }
                _ => return None,
            }
        }
        let value = self.in_mode(Mode::Unevaluated, |lowerer| lowerer.rvalue(node));
        value.as_number().map(|_| value.at(node.tokens()))
    }

    pub(super) fn logical(&mut self, node: Node, wanted: bool) -> Value {
        let (int, anchor) = (Int::plain(self.target), node.tokens());
        if !self.emits() {
            let decisive = operator(node) == Some(Sym::OrOr);
            for operand in chain(node) {
                match self.rvalue(operand).as_number() {
                    Some(number) if (number != 0) != decisive => {}
                    Some(_) => return Value::integer(decisive.into(), int, anchor),
                    None => return Value::unknown(int.into(), anchor),
                }
            }
            return Value::integer((!decisive).into(), int, anchor);
        }
        if let Some(value) = self.folded(node) {
            return value;
        }
        let join = self.new_block();
        if !wanted {
            let last = self.short_circuit(node, join, join);
            self.effect(last);
            self.enter(join);
            return Value::void();
        }
        let (result, blocks) = (self.temporary(int.into()), [self.new_block(), self.new_block()]);
        self.branch_on_compound(node, blocks[1], blocks[0]);
        for (block, truth) in blocks.into_iter().zip(0..) {
            self.switch_to(block);
            let truth = Value::integer(truth, int, Anchor::NONE);
            self.store(result.clone(), truth, AssignKind::Implicit, anchor);
            self.jump(join);
        }
        self.switch_to(join);
        result.load().at(anchor)
    }

    pub(super) fn conditional(&mut self, node: Node, wanted: bool) -> Value {
        if let Some(value) = self.folded(node) {
            return value;
        }
        let [condition, second] = node.parts();
        let (first, second) = node.child(2).map_or((None, second), |third| (Some(second), third));
        let blocks = [self.new_block(), self.new_block()];

        // GCC's `a ?: b` gives the value that it tested.
        let tested = if first.is_some() && self.emits() {
            self.branch_on(condition, blocks[0], blocks[1]);
            Value::void()
        } else {
            let value = self.rvalue(condition);
            let value = self.save(value);
            self.branch(value.clone(), blocks[0], blocks[1], condition.tokens());
            value
        };
        let arms = [(first, blocks[0]), (Some(second), blocks[1])].map(|(arm, block)| {
            self.switch_to(block);
            let value = arm.map_or_else(|| tested.clone(), |arm| self.lower(arm, wanted));
            (self.decay(value), self.current_block())
        });
        let ty = if wanted { self.type_of_choice(&arms[0].0, &arms[1].0) } else { Ty::VOID };

        if let Some(number) = tested.as_number().filter(|_| !self.emits()) {
            let [(first, _), (second, _)] = arms;
            let value = self.convert(if number != 0 { first } else { second }, &ty);
            return if value.is_leaf() { value } else { Value::unknown(ty, node.tokens()) };
        }
        let result = (!ty.is_void()).then(|| self.temporary(ty.clone()));
        let join = self.new_block();
        for (value, block) in arms {
            self.switch_to(block);
            let (anchor, value) = (value.anchor, self.convert(value, &ty));
            match &result {
                Some(result) => self.store(result.clone(), value, AssignKind::Implicit, anchor),
                None => _ = self.discard(value),
            }
            self.jump(join);
        }
        self.switch_to(join);
        result.map_or_else(Value::void, |result| result.load().at(node.tokens()))
    }

    fn type_of_choice(&self, first: &Value, second: &Value) -> Ty {
        let is_null = |value: &Value| {
            matches!(value.op, Op::Address(0)) && value.ty.pointee() == Some(&Ty::VOID)
        };
        match (&first.ty.shape, &second.ty.shape) {
            (Shape::Void, _) | (_, Shape::Void) => Ty::VOID,
            (Shape::Pointer(_), Shape::Pointer(_)) if is_null(second) => first.ty.clone(),
            (Shape::Pointer(_), Shape::Pointer(_)) if is_null(first) => second.ty.clone(),
            (Shape::Pointer(a), Shape::Pointer(b)) => {
                let pointee = match a.is_compatible(b) {
                    Some(true) if a.is_partial() => Ty::clone(b),
                    Some(true) => Ty::clone(a),
                    Some(false) => Ty::VOID,
                    None => Ty::OPAQUE,
                };
                pointee.qualified(a.qualifiers.union(b.qualifiers)).pointer()
            }
            (Shape::Pointer(_), Shape::Int(..) | Shape::Opaque) => first.ty.clone(),
            (Shape::Int(..) | Shape::Opaque, Shape::Pointer(_)) => second.ty.clone(),
            (Shape::Record(a), Shape::Record(b)) if a == b => first.ty.clone(),
            _ => self.common_type(&first.ty, &second.ty),
        }
    }
}
