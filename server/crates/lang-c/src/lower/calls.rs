//! Calls, also of names that nothing declares.

use std::sync::Arc;

use flowglass_ir::{Anchor, Effect, Reach, Returns, StatementKind, Storage, TerminatorKind};

use super::Lowerer;
use super::names::{Binding, Slot};
use super::order::Operand;
use super::value::{Op, Value};
use crate::models;
use crate::preprocess::Atom;
use crate::scope::{Object, Origin};
use crate::syntax::{Effects, Kind, Node};
use crate::types::{Signature, Ty};

impl Lowerer<'_, '_> {
    pub(super) fn call(&mut self, node: Node, wanted: bool) -> Value {
        let [function] = node.parts();
        let function = function.without_parentheses();
        let arguments: Vec<_> = node.children().skip(1).collect();
        let mut may_be_macro = false;
        if function.kind() == Kind::Identifier {
            let name = self.text(function);
            if let Some(value) = self.builtin(name, &arguments, wanted, node.tokens()) {
                return value;
            }
            may_be_macro = self.declare_implicitly(name);
        }
        let effects = arguments.iter().map(|argument| argument.effects()).max();
        let operands = self.begin_operands();
        let callee = self.rvalue(function);
        let callee = self.protect(callee, effects.unwrap_or(Effects::None));
        let values = self.arguments(&callee, &arguments, may_be_macro, node.tokens());
        let all = std::iter::once(&callee).chain(&values).map(Operand::Value);
        self.end_operands(operands, node.children().zip(all));
        if let Some(length) = self.literal_length(&callee, &arguments).filter(|_| wanted) {
            return length.at(node.tokens());
        }
        self.check_format(&callee, &arguments, &values);
        self.mark_deallocator(&callee);
        self.emit_call(callee, values, wanted, node.tokens())
    }

    /// Declares a called name if nothing has, and says whether it may be a macro.
    fn declare_implicitly(&mut self, name: Atom) -> bool {
        if self.lookup(name).is_none() {
            let text = name.as_str();
            let known = models::result_type(text, self.target);
            if known.is_none() && !text.starts_with("__builtin_") {
                self.uses_undeclared = true;
                let is_capitals = !text.bytes().any(|byte| byte.is_ascii_lowercase());
                if is_capitals || self.item.follows_missing_include() {
                    self.possible_macros.insert(name);
                }
            }
            self.declare_function(name, known.unwrap_or(Ty::OPAQUE));
        }
        self.possible_macros.contains(&name) && self.names.get(name).is_none()
    }

    pub(super) fn declare_function(&mut self, name: Atom, result: Ty) -> Slot {
        let signature = Signature::returning(result);
        self.add_to_file(name, Object::undeclared(Ty::function(signature), Origin::System))
    }

    pub(super) fn arguments(
        &mut self,
        callee: &Value,
        nodes: &[Node],
        may_be_macro: bool,
        anchor: Anchor,
    ) -> Vec<Value> {
        let signature = callee.ty.pointee().and_then(Ty::signature);
        let parameters = signature.and_then(|signature| signature.parameters.as_deref());
        let mut later = vec![Effects::None; nodes.len()];
        for index in (1..nodes.len()).rev() {
            later[index - 1] = later[index].max(nodes[index].effects());
        }
        let mut values = Vec::with_capacity(nodes.len());
        for (index, &node) in nodes.iter().enumerate() {
            if node.kind() == Kind::TypeName {
                values.push(Value::unknown(Ty::OPAQUE, node.tokens()));
                continue;
            }
            let value = self.expression(node);
            if may_be_macro {
                self.expose_argument(&value, anchor);
            }
            let value = self.decay(value);
            let value = match parameters.and_then(|parameters| parameters.get(index)) {
                // A transparent union is passed as its member, and an unknown type as it comes.
                Some(ty) if ty.is_opaque() || ty.is_aggregate() => value,
                Some(ty) => self.convert(value, ty),
                None => self.promote_argument(value),
            };
            values.push(self.protect(value, later[index]));
        }
        values
    }

    /// A macro may assign to its argument, or keep its address.
    fn expose_argument(&mut self, value: &Value, anchor: Anchor) {
        if let Op::Load(place) = &value.op
            && !place.ty.is_array()
            && place.ty.signature().is_none()
            && place.root().is_none_or(|slot| !self[slot].is_temporary())
        {
            let address = self.address_of(place.repeated(), Anchor::NONE);
            self.opaque(vec![address], Vec::new(), Reach::Escaped, anchor);
        }
    }

    pub(super) fn direct_callee(callee: &Value) -> Option<Slot> {
        match &callee.op {
            Op::AddressOf(place) => place.root(),
            _ => None,
        }
    }

    /// The model of `printf` writes through no argument, which a `%n` in the format would.
    fn check_format(&mut self, callee: &Value, nodes: &[Node], values: &[Value]) {
        let Some(slot) = Self::direct_callee(callee) else { return };
        let Some(position) = models::format_position(&self[slot].name) else { return };
        let Some(format) = nodes.get(position).map(|it| it.without_parentheses()) else { return };
        let units = (format.kind() == Kind::String).then(|| self.string_literal(format).units);
        let text: Option<String> =
            units.flatten().map(|it| it.into_iter().filter_map(char::from_u32).collect());
        let rest = values.get(position + 1..).unwrap_or_default();
        let is_writable = |value: &Value| {
            value.ty.pointee().is_some_and(|ty| ty.as_int().is_some() && !ty.qualifiers.constant)
        };
        let writes = rest.iter().any(is_writable)
            && text.as_ref().is_none_or(|it| models::converts(it, 'n'));
        // The program can read an address back from its own buffer.
        let is_to_buffer =
            self[slot].name.contains("sprintf") || self[slot].name.contains("snprintf");
        let escapes = is_to_buffer && text.is_some_and(|it| models::converts(&it, 'p'));
        if !writes && !escapes {
            return;
        }
        if let Storage::Function { contract: Some(contract), .. } = &mut self[slot].storage {
            let rest = &mut Arc::make_mut(contract).rest;
            (rest.writes, rest.escapes) = (rest.writes || writes, rest.escapes || escapes);
        }
        if let Some(id) = self.out.id(slot) {
            self.out.builder.function.vars[id].storage = self[slot].storage.clone();
        }
    }

    /// `__attribute__((malloc(close_it)))` says what `close_it` does, whose declaration does not.
    fn mark_deallocator(&mut self, callee: &Value) {
        let named =
            Self::direct_callee(callee).and_then(|slot| self[slot].promises.described.deallocator);
        let Some((name, index)) = named else { return };
        let Some(Binding::Variable(slot)) = self.lookup_in_file(name) else { return };
        if let Storage::Function { contract, .. } = &mut self[slot].storage {
            models::deallocates(Arc::make_mut(contract.get_or_insert_default()), index);
        }
        if let Some(id) = self.out.id(slot) {
            self.out.builder.function.vars[id].storage = self[slot].storage.clone();
        }
    }

    pub(super) fn emit_call(
        &mut self,
        mut callee: Value,
        arguments: Vec<Value>,
        wanted: bool,
        anchor: Anchor,
    ) -> Value {
        let signature = callee.ty.pointee().and_then(Ty::signature).cloned();
        let ty = signature.as_ref().map_or(Ty::OPAQUE, |signature| signature.result.clone());
        if !self.emits() {
            return Value::unknown(ty, anchor);
        }
        let never_returns = signature.is_some_and(|signature| signature.noreturn)
            || Self::direct_callee(&callee).is_some_and(|slot| match &self[slot].storage {
                Storage::Function { contract: Some(known), .. } => {
                    let is_nonzero = |index: usize| {
                        arguments.get(index).and_then(Value::as_int).is_some_and(|it| it != 0)
                    };
                    known.returns == Returns::Never
                        || known.stated.iter().any(
                            |it| matches!(*it, Effect::ExitUnlessZero(index) if is_nonzero(index)),
                        )
                }
                _ => false,
            });
        let is_nonnull = ty.is_pointer()
            && Self::direct_callee(&callee).is_some_and(|f| self[f].promises.returns_nonnull);
        let blocks = Self::direct_callee(&callee).is_some_and(|slot| {
            matches!(&self[slot].storage, Storage::Function { contract: Some(known), .. } if known.closed && !known.pure)
                && (models::blocks(&self[slot].name) || self.has_lent_memory)
        });
        self.has_lent_memory |=
            Self::direct_callee(&callee).is_some_and(|slot| models::lends_memory(&self[slot].name));
        if !callee.ty.is_pointer() {
            callee = self.convert(callee, &Ty::OPAQUE);
        }
        let place = (wanted && !ty.is_void()).then(|| self.temporary(ty));
        let (callee, arguments) = (self.emit_value(callee), self.emit_values(arguments));
        let result = place.as_ref().and_then(|place| place.root()).map(|slot| self.emit_var(slot));
        self.out.ordered_calls.push(self.out.builder.here());
        let call = StatementKind::Call { result, callee, arguments, unordered: false };
        self.out.builder.push(call, anchor);
        if blocks {
            self.opaque(Vec::new(), Vec::new(), Reach::Escaped, anchor);
        }
        if never_returns {
            self.terminate(TerminatorKind::Unreachable, anchor);
            self.start_dead_code();
        }
        if let Some(place) = place.as_ref().filter(|_| is_nonnull) {
            let (possible, impossible) = (self.new_block(), self.new_block());
            self.branch(place.clone().load(), possible, impossible, Anchor::NONE);
            self.switch_to(possible);
        }
        place.map_or_else(Value::void, |place| place.load().at(anchor))
    }

    pub(super) fn call_cleanup(&mut self, function: Atom, variable: Slot, anchor: Anchor) {
        let slot = match self.lookup_in_file(function) {
            Some(Binding::Variable(slot)) => slot,
            _ => self.declare_function(function, Ty::VOID),
        };
        let callee = self.decay(self.variable_place(slot, Anchor::NONE).load());
        let address = self.address_of(self.variable_place(variable, Anchor::NONE), Anchor::NONE);
        self.emit_call(callee, vec![address], false, anchor);
    }
}
