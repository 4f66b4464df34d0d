//! Declarators: the pointers, arrays and functions that are derived from a base type.

use std::sync::Arc;

use flowglass_ir::Storage;

use super::Lowerer;
use super::attributes::Attributes;
use super::names::Slot;
use super::specifiers::{Specifiers, qualifiers};
use crate::syntax::{Kind, Node, Sym};
use crate::types::{Length, Shape, Signature, Ty};

pub struct Declarator<'n> {
    pub name: Option<Node<'n>>,
    pub ty: Ty,
    /// Its own and those of the specifiers.
    pub attributes: Attributes,
    /// The list, if it declares a function.
    pub parameters: Option<Node<'n>>,
    pub has_assembler_name: bool,
}

pub fn is_declarator(node: &Node) -> bool {
    matches!(
        node.kind(),
        Kind::Identifier
            | Kind::PointerDeclarator
            | Kind::ParenthesizedDeclarator
            | Kind::ArrayDeclarator
            | Kind::FunctionDeclarator
            | Kind::AttributedDeclarator
    )
}

impl Lowerer<'_, '_> {
    pub(super) fn declarator<'n>(
        &mut self,
        specifiers: &Specifiers,
        mut next: Option<Node<'n>>,
    ) -> Declarator<'n> {
        let (mut ty, mut attributes) = (specifiers.ty.clone(), specifiers.attributes);
        let (mut name, mut parameters, mut has_assembler_name) = (None, None, false);
        while let Some(node) = next.filter(is_declarator) {
            next = node.children().find(is_declarator);
            self.attributes_of(node, &mut attributes);
            let suffix = node.children().last();
            match (node.kind(), suffix) {
                (Kind::Identifier, _) => name = Some(node),
                (Kind::PointerDeclarator, _) => {
                    (ty, parameters) = (ty.pointer().qualified(qualifiers(node)), None);
                }
                (Kind::ArrayDeclarator, Some(length)) => {
                    let element_qualifiers = ty.qualifiers;
                    ty = ty.array(self.array_length(length));
                    (ty.qualifiers, parameters) = (element_qualifiers, None);
                }
                (Kind::FunctionDeclarator, Some(list)) => {
                    (ty, parameters) = (self.function_type(ty, list), Some(list));
                }
                _ => has_assembler_name |= node.find(Kind::AsmLabel).is_some(),
            }
        }
        ty = self.retyped(ty, &attributes);
        if attributes.promises.noreturn
            && let Some(signature) = ty.pointee().and_then(Ty::signature)
        {
            let signature = Signature { noreturn: true, ..Signature::clone(signature) };
            ty.shape = Shape::Pointer(Arc::new(Ty::function(signature)));
        }
        Declarator { name, ty, attributes, parameters, has_assembler_name }
    }

    fn array_length(&mut self, brackets: Node) -> Length {
        let Some(node) = brackets.child(0) else {
            let is_variable = brackets.own_syms().any(|sym| sym == Sym::Star);
            return if is_variable { Length::Unknown } else { Length::Unstated };
        };
        let length = if self.emits() {
            let value = self.rvalue(node);
            let length = value.as_int();
            self.discard(value);
            length
        } else {
            self.constant(node)
        };
        length.and_then(|length| length.try_into().ok()).map_or(Length::Unknown, Length::Fixed)
    }

    fn function_type(&mut self, result: Ty, list: Node) -> Ty {
        let variadic = list.own_syms().any(|sym| sym == Sym::Ellipsis);
        let has_types = list.kind() == Kind::Parameters && (variadic || list.child(0).is_some());
        let parameters = has_types.then(|| {
            self.names.open();
            let slots = self.nested(|lowerer| lowerer.parameters(list)).unwrap_or_default();
            self.names.close();
            slots.into_iter().map(|slot| self[slot].ty.clone().unqualified()).collect()
        });
        let result = result.unqualified();
        Ty::function(Signature { result, parameters, variadic, noreturn: false })
    }

    /// Declares the parameters of a prototype in the current scope.
    pub(super) fn parameters(&mut self, list: Node) -> Vec<Slot> {
        let declare = |lowerer: &mut Self, node: Node| {
            let specifiers = lowerer.specifiers(node);
            let declarator = lowerer.declarator(&specifiers, node.child(1));
            (!declarator.ty.is_void()).then(|| lowerer.declare_parameter(declarator))
        };
        self.unevaluated(|lowerer| list.children().filter_map(|n| declare(lowerer, n)).collect())
    }

    pub(super) fn declare_parameter(&mut self, declarator: Declarator) -> Slot {
        let ty = declarator.ty.adjusted();
        let slot = match declarator.name {
            Some(name) => self.declare_variable(name, ty, Storage::Parameter),
            None => self.new_variable("_".into(), ty, Storage::Parameter),
        };
        self[slot].maybe_unused |= declarator.attributes.unused || declarator.name.is_none();
        slot
    }
}
