//! Function definitions, in the new style and the old.

use flowglass_ir::{Anchor, AssignKind, LandmarkKind, Reach, Storage, TerminatorKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::declarators::is_declarator;
use super::emit::Output;
use super::names::{Binding, Slot};
use super::value::Value;
use super::{Fault, Lowered, Lowerer};
use crate::preprocess::{Atom, TokenKind};
use crate::scope::{Entity, Promises};
use crate::syntax::{Effects, Kind, Node};
use crate::types::{Int, Ty};

impl Lowerer<'_, '_> {
    pub(super) fn function(mut self, lowered: &mut Lowered) {
        let definition = self.syntax.root().all(Kind::Function).last();
        self.out = Output::new(lowered.symbol.clone(), self.target);
        let is_lowered = definition.and_then(|node| self.definition(node)).is_some();
        let unparsed = Fault::Unparsed(Anchor { start: 0, end: 1 });
        lowered.fault = self.final_fault().or((!is_lowered).then_some(unparsed));
        lowered.uses_undeclared = self.uses_undeclared;
        if !is_lowered || self.limit.is_some() {
            return;
        }
        self.withhold_shared_facts();
        let body = self.out.finish();
        let bodies = self.statics.iter().map(|object| &object.body).chain([&body]);
        let named = bodies.flat_map(|body| &body.named_functions);
        lowered.named_functions = named.map(|symbol| Atom::new(&symbol.name)).collect();
        lowered.statics = self.statics.into();
        lowered.body = Some(body);
    }

    fn definition(&mut self, node: Node) -> Option<()> {
        let declarator = self.unevaluated(|lowerer| {
            let specifiers = lowerer.specifiers(node);
            lowerer.declarator(&specifiers, node.children().find(is_declarator))
        });
        let (name, list, body) =
            (declarator.name?, declarator.parameters?, node.find(Kind::Block)?);
        let signature = declarator.ty.signature()?.clone();
        self.out.builder.function.result = self.lower_type(&signature.result);
        self.out.builder.function.variadic = signature.variadic;
        self.result = signature.result.clone();

        let own = match self.lookup_in_file(self.text(name)) {
            Some(Binding::Variable(slot)) => Some(slot),
            _ => None,
        };
        let promises = own.map(|slot| self[slot].promises).unwrap_or_default();
        self.out.builder.function.overflow_wraps |=
            promises.wraps || self.view.pragmas().overflow_wraps;
        if let Some(own) = own.filter(|_| promises.used_unnamed) {
            self.register(own, name.tokens());
        }

        self.names.open();
        let parameters = match list.kind() {
            Kind::ParameterNames => self.old_style_parameters(node, list),
            _ => self.parameters(list),
        };
        parameters.into_iter().for_each(|slot| _ = self.emit_var(slot));
        self.tags.open();
        self.function_name = Some(self.text(name));

        let Anchor { start, end } = body.tokens();
        let closing_brace = Anchor { start: end.saturating_sub(1), end };
        self.landmark(LandmarkKind::Entry, Anchor { start: node.tokens().start, end: start + 1 });
        self.flow.block = body.tokens();
        // `void f(int n, int a[n++])`
        if list.effects() != Effects::None {
            self.evaluate_lengths(list);
        }
        if self.text(name).as_str() == "main" {
            self.initialize_globals();
        }
        self.begin_parallel_function();
        body.children().for_each(|item| self.statement(item));

        self.clean_up_all(closing_brace);
        let returns_zero = self.text(name).as_str() == "main" && self.result == self.int();
        let zero = Value::integer(0, Int::plain(self.target), Anchor::NONE);
        let value = returns_zero.then(|| self.emit_value(zero));
        self.terminate(TerminatorKind::Return(value), closing_brace);
        self.resolve_gotos();
        Some(())
    }

    /// Stores again what the loader has stored, so that the analyses of `main` know it.
    fn initialize_globals(&mut self) {
        let mut seen = FxHashSet::default();
        let words = self.item.tokens().iter().filter(|token| token.kind == TokenKind::Identifier);
        for name in words.map(|token| token.text).filter(|&name| seen.insert(name)) {
            let Some(Entity::Object(object)) = self.view.entity(name) else { continue };
            let Promises { weak, aliased, used_unnamed, .. } = object.promises;
            let is_plain = !(weak || aliased || used_unnamed || object.ty.is_shared());
            if object.is_initial
                && is_plain
                && let Some((int, value)) =
                    object.ty.as_int().zip(object.initial.unwrap_or(Some(0)))
                && let Some(Binding::Variable(slot)) = self.lookup_in_file(name)
                && matches!(self[slot].storage, Storage::Static { fixed: None, .. })
                && !object.ty.qualifiers.constant
            {
                let (target, at) = (self.variable_place(slot, Anchor::NONE), Anchor::NONE);
                self.store(target, Value::integer(value, int, at), AssignKind::Implicit, at);
            }
        }
    }

    fn old_style_parameters(&mut self, definition: Node, names: Node) -> Vec<Slot> {
        let mut declared = FxHashMap::default();
        self.unevaluated(|lowerer| {
            for declaration in definition.all(Kind::Declaration) {
                let specifiers = lowerer.specifiers(declaration);
                for node in declaration.all(Kind::InitDeclarator) {
                    let declarator = lowerer.declarator(&specifiers, node.child(0));
                    let name = declarator.name.map(|name| lowerer.text(name));
                    declared.insert(name, lowerer.declare_parameter(declarator));
                }
            }
        });
        // With no types at all, the head may be a macro's call that defines a function.
        let may_be_macro = declared.is_empty() && self.item.follows_missing_include();
        self.uses_undeclared |= may_be_macro;
        let default = if may_be_macro { Ty::OPAQUE } else { self.int() };
        let slot = |name| match declared.remove(&Some(self.text(name))) {
            Some(slot) => slot,
            None => self.declare_variable(name, default.clone(), Storage::Parameter),
        };
        names.children().map(slot).collect()
    }

    /// GCC's nested function is not lowered: any later call may do anything with what it names.
    pub(super) fn nested_function(&mut self, node: Node) {
        let declarator = self.unevaluated(|lowerer| {
            let specifiers = lowerer.specifiers(node);
            lowerer.declarator(&specifiers, node.children().find(is_declarator))
        });
        if let Some(name) = declarator.name.filter(|_| declarator.ty.signature().is_some()) {
            let symbol = self.inner_symbol(self.text(name));
            let storage = Storage::Function { symbol, contract: None, weak: false };
            self.declare_variable(name, declarator.ty, storage);
        }
        self.expose(node.tokens(), Reach::Escaped);
        let jumps = node.descendants().filter(|inner| inner.kind() == Kind::Goto);
        let mut targets = jumps.filter_map(|jump| jump.find(Kind::Identifier));
        if let Some(label) = targets.find(|&label| self.flow.is_local_label(self.text(label))) {
            self.fault.get_or_insert(Fault::NonLocalJump(label.tokens()));
        }
    }

    /// Emits code that may do anything with the variables that some tokens name.
    pub(super) fn expose(&mut self, tokens: Anchor, reach: Reach) {
        let all = self.item.tokens();
        let words = all.get(tokens.start as usize..tokens.end as usize).unwrap_or_default();
        let mut slots: Vec<_> = (words.iter())
            .filter_map(|token| match self.lookup(token.text)? {
                Binding::Variable(slot) => Some(slot),
                _ => None,
            })
            .collect();
        slots.sort_unstable();
        slots.dedup();
        let address = |slot| self.address_of(self.variable_place(slot, Anchor::NONE), Anchor::NONE);
        let inputs = slots.into_iter().map(address).collect();
        self.opaque(inputs, Vec::new(), reach, tokens);
    }
}
