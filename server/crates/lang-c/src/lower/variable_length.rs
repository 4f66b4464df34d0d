//! The lengths of variable-length arrays in places where nothing else is evaluated.

use flowglass_ir::{Anchor, TerminatorKind};

use super::Lowerer;
use crate::syntax::{Effects, Kind, Node};
use crate::types::{Length, Shape, Ty};

impl Ty {
    /// Whether a length in it is variable, or a constant that we cannot compute.
    pub(super) fn is_variably_modified(&self) -> bool {
        match &self.shape {
            Shape::Array(_, Length::Unknown) => true,
            Shape::Array(inner, _) | Shape::Pointer(inner) => inner.is_variably_modified(),
            _ => false,
        }
    }
}

impl Lowerer<'_, '_> {
    /// Evaluates the lengths among members or parameters: `struct { int items[n]; }`.
    pub(super) fn evaluate_lengths(&mut self, node: Node) {
        if !self.emits() {
            return;
        }
        let mut done = 0;
        for inner in node.descendants() {
            if inner.tokens().start < done {
                continue;
            }
            match (inner.kind(), inner.child(0)) {
                (Kind::ArrayLength, Some(length)) if self.constant(length).is_none() => {
                    self.effect(length);
                }
                // A prototype's lengths are never evaluated.
                (Kind::ArrayLength | Kind::Parameters | Kind::Size, _) => {}
                _ => continue,
            }
            done = inner.tokens().end;
        }
    }

    /// Evaluates the operand of `sizeof` or `typeof`, if its type `ty` calls for that:
    /// `sizeof rows[i++]`. Compilers differ on pointers, so it may also be left out.
    pub(super) fn evaluate_operand(&mut self, operand: Node, ty: &Ty) {
        if !self.emits() || !ty.is_variably_modified() {
            return;
        }
        let has_length = operand.descendants().any(|it| it.kind() == Kind::ArrayLength);
        if operand.kind() == Kind::TypeName && ty.is_array() {
            self.type_name(operand);
        } else if has_length || operand.effects() != Effects::None {
            let (evaluated, after) = (self.new_block(), self.new_block());
            self.terminate(TerminatorKind::AnyOf([evaluated, after].into()), Anchor::NONE);
            self.switch_to(evaluated);
            match operand.kind() {
                Kind::TypeName => _ = self.type_name(operand),
                _ => self.effect(operand),
            }
            self.enter(after);
        }
    }
}
