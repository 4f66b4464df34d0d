//! What a macro from a missing header may do, beyond touching its arguments.

use flowglass_ir::{Anchor, Case, TerminatorKind};

use super::Lowerer;
use super::names::Binding;
use super::value::Value;
use crate::preprocess::{Atom, Broken};
use crate::syntax::{Kind, Node, Sym};

impl Lowerer<'_, '_> {
    /// A branch that ends in an unknown call may not go on: `if (!p) FATAL("no p");`. Facts allow
    /// for it going on, but as with a switch that names every value, that is no evidence of a fault.
    pub(super) fn end_branch(&mut self, mut last: Node) {
        while matches!(last.kind(), Kind::Block | Kind::Labeled) {
            let Some(inner) = last.children().last() else { return };
            last = inner;
        }
        if !self.emits() || !self.may_not_return(last) {
            return;
        }
        let (stops, default) = (self.new_block(), self.new_block());
        let value = self.emit_value(Value::unknown(self.int(), Anchor::NONE));
        let cases = [Case { low: 0, high: 0, target: stops, anchor: Anchor::NONE }].into();
        let block = self.current_block();
        self.out.builder.function.exhaustive_switches.push(block);
        self.terminate(TerminatorKind::Switch { value, cases, default }, Anchor::NONE);
        self.switch_to(stops);
        self.terminate(TerminatorKind::Unreachable, Anchor::NONE);
        self.switch_to(default);
    }

    /// Whether a statement is the last before a `break`, or before the next case.
    pub(super) fn ends_case(&self, statement: Node) -> bool {
        self.flow.switch.is_some()
            && matches!(statement.next_sym(), Sym::Break | Sym::Case | Sym::Default)
    }

    fn may_not_return(&mut self, statement: Node) -> bool {
        let call = statement.child(0).filter(|_| statement.kind() == Kind::ExpressionStatement);
        let callee = call.filter(|it| it.kind() == Kind::Call).and_then(|call| call.child(0));
        let Some(name) = callee.filter(|it| it.kind() == Kind::Identifier).map(|it| self.text(it))
        else {
            return false;
        };
        self.possible_macros.contains(&name)
            || matches!(self.lookup(name), Some(Binding::Variable(slot)) if self[slot].promises.has_macro && self[slot].ty.signature().is_some_and(|it| it.result.is_void()))
    }

    /// Whether an element of an initialiser is an unknown macro, which may stand for several.
    pub(super) fn may_be_list(&mut self, element: Node) -> bool {
        let name = self.text(element);
        match element.kind() {
            Kind::Identifier => name.as_str() != "NULL" && self.is_undeclared(name),
            Kind::Call => {
                self.item.follows_missing_include()
                    && element.first_sym() == Sym::Identifier
                    && !name.as_str().starts_with("__builtin_")
                    && self.is_undeclared(name)
            }
            _ => false,
        }
    }

    /// Whether members, enumerators or elements are missing, with the file that lists them.
    pub(super) fn lacks_included_text(&self) -> bool {
        self.item.broken() == Some(Broken::MissingInclude)
    }

    /// The first unknown macro in or beside some tokens.
    pub(super) fn macro_beside(&self, Anchor { start, end }: Anchor) -> Option<Atom> {
        let is_macro = |at: &u32| self.syntax.sym(*at) == Sym::Macro;
        let at = (0..start).rev().take_while(is_macro).last().or((start..=end).find(is_macro))?;
        Some(self.item.tokens().get(at as usize)?.text)
    }
}
