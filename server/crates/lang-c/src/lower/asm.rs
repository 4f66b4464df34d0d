//! Inline assembly, which is opaque but for its operands, clobbers and labels.

use flowglass_ir::{Anchor, Reach, TerminatorKind};

use super::Lowerer;
use crate::syntax::{Kind, Node};

impl Lowerer<'_, '_> {
    pub(super) fn asm(&mut self, node: Node) {
        let anchor = node.tokens();
        let (mut inputs, mut outputs, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        let mut touches_memory = node.find(Kind::AsmSection).is_none();
        for part in node.all(Kind::AsmSection).flat_map(Node::children) {
            let (Some(constraint), Some(operand)) =
                (part.find(Kind::String), part.children().last())
            else {
                match part.kind() {
                    Kind::Identifier => labels.push(part),
                    _ => touches_memory |= self.string_text(part).contains("memory"),
                }
                continue;
            };
            let constraint = self.string_text(constraint);
            let is_output = constraint.contains(['=', '+']);
            if !is_output && !constraint.contains(['m', 'o']) {
                let value = self.rvalue(operand);
                touches_memory |= value.ty.as_int().is_none();
                inputs.push(self.protect(value, node.effects()));
                continue;
            }
            let value = self.expression(operand);
            let place = self.place_of(value);
            if constraint.contains(['m', 'o']) {
                // The code has the address, and need not write all that is there.
                touches_memory = true;
                inputs.push(self.address_of(place, operand.tokens()));
            } else if constraint.contains('+') {
                touches_memory |= place.ty.as_int().is_none();
                outputs.push(place.repeated());
                inputs.push(self.decay(place.load()));
            } else {
                outputs.push(place);
            }
        }
        let reach = if touches_memory { Reach::Escaped } else { Reach::Nothing };
        self.opaque(inputs, outputs, reach, anchor);
        if labels.is_empty() {
            return;
        }
        let targets: Vec<_> = (0..=labels.len()).map(|_| self.new_block()).collect();
        self.terminate(TerminatorKind::AnyOf(targets[..].into()), Anchor::NONE);
        for (&label, &block) in labels.iter().zip(&targets[1..]) {
            self.switch_to(block);
            self.goto(label, anchor);
        }
        self.switch_to(targets[0]);
    }
}
