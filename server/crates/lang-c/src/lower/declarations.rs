//! Declarations: typedefs, objects and functions, at file scope and in blocks.

use flowglass_ir::{Anchor, Name, Reach, StatementKind, Storage, TerminatorKind};

use super::declarators::{Declarator, is_declarator};
use super::emit::Output;
use super::names::{Binding, Slot, VOLATILE};
use super::specifiers::Specifiers;
use super::stores::Purpose;
use super::value::Value;
use super::{Lowerer, Mode, StaticObject};
use crate::preprocess::{Atom, Provenance};
use crate::scope::{Entity, Object, Origin, Promises};
use crate::syntax::{Kind, Node, Sym};
use crate::types::{Signature, Ty};

/// One declarator with its initialiser.
struct Named<'n> {
    whole: Anchor,
    name: Node<'n>,
    declarator: Declarator<'n>,
    initializer: Option<Node<'n>>,
    /// An unknown macro stands in it, which may be `static` or an attribute.
    has_macro: bool,
    macro_name: Option<Atom>,
}

impl Lowerer<'_, '_> {
    /// A declaration, or the head of a function definition.
    pub(super) fn declaration(&mut self, node: Node) {
        let specifiers = self.specifiers(node);
        if node.kind() == Kind::Function {
            return self.function_head(node, &specifiers);
        }
        for child in node.all(Kind::InitDeclarator) {
            let Some(named) = self.named(node, child, &specifiers) else { continue };
            let is_function = named.declarator.ty.signature().is_some();
            match specifiers.class {
                Some(Sym::Typedef) => self.declare_typedef(named),
                _ if self.names.is_file_scope() => {
                    let (name, object) = (self.text(named.name), self.object(named, &specifiers));
                    self.declare(name, Entity::Object(object));
                }
                Some(Sym::Static) if !is_function => self.local_static(named, &specifiers),
                None if !is_function => self.local(named, &specifiers),
                _ => self.local_extern(named, &specifiers),
            }
        }
    }

    fn named<'n>(
        &mut self,
        declaration: Node,
        node: Node<'n>,
        specifiers: &Specifiers,
    ) -> Option<Named<'n>> {
        let declarator = self.declarator(specifiers, node.child(0));
        let has_macro = self.syntax.guessed
            && [declaration.child(0)?, node.child(0)?]
                .iter()
                .any(|part| self.syntax.touches_macro(part.tokens()));
        let (whole, initializer) = (node.tokens(), node.child(1));
        let head = Anchor { end: node.child(0)?.tokens().end, ..declaration.tokens() };
        let macro_name = has_macro.then(|| self.macro_beside(head)).flatten();
        Some(Named {
            whole,
            name: declarator.name?,
            declarator,
            initializer,
            has_macro,
            macro_name,
        })
    }

    fn declare_typedef(&mut self, named: Named) {
        let Declarator { mut ty, attributes, .. } = named.declarator;
        ty.align = attributes.aligned.or(ty.align);
        if let Some(signature) = ty.signature().filter(|_| attributes.promises.noreturn) {
            ty = Ty::function(Signature { noreturn: true, ..Signature::clone(signature) });
        }
        self.declare(self.text(named.name), Entity::Typedef(ty));
    }

    fn function_head(&mut self, node: Node, specifiers: &Specifiers) {
        let declarator = self.declarator(specifiers, node.children().find(is_declarator));
        let Some(name) = declarator.name else { return };
        let whole = node.tokens();
        let body = node.find(Kind::Block).map_or(whole.end, |body| body.tokens().start);
        let has_macro = self.syntax.guessed && self.has_outer_macro(Anchor { end: body, ..whole });
        let named =
            Named { whole, name, declarator, initializer: None, has_macro, macro_name: None };
        let mut object = self.object(named, specifiers);
        if object.origin == Origin::DeclaredByProgram {
            object.origin = Origin::DefinedByProgram;
        }
        self.declare(self.text(name), Entity::Object(object));
    }

    /// Whether an unknown macro stands in a declaration, and not just among its parameters.
    fn has_outer_macro(&self, Anchor { start, end }: Anchor) -> bool {
        let mut depth = 0;
        (start.saturating_sub(1)..=end).map(|at| self.syntax.sym(at)).any(|sym| {
            depth += i32::from(sym == Sym::OpenParen) - i32::from(sym == Sym::CloseParen);
            depth == 0 && sym == Sym::Macro
        })
    }

    /// The type with what only the initialiser tells.
    fn completed_type(&mut self, named: &Named, specifiers: &Specifiers) -> Ty {
        let ty = named.declarator.ty.clone();
        match named.initializer {
            Some(node) if specifiers.is_inferred => {
                self.unevaluated(|lowerer| lowerer.rvalue(node)).ty.qualified(ty.qualifiers)
            }
            Some(node) => self.completed_by(ty, node),
            None => ty,
        }
    }

    fn object(&mut self, named: Named, specifiers: &Specifiers) -> Object {
        let mut ty = self.completed_type(&named, specifiers);
        // It may be a device's register: `char port @ 0x40;`
        if named.has_macro && ty.signature().is_none() {
            ty = ty.qualified(VOLATILE);
        }
        let Declarator { attributes, has_assembler_name, .. } = named.declarator;
        let is_constant = is_constant_integer(&ty);
        let is_internal = specifiers.class == Some(Sym::Static);
        let may_be_fixed = ty.as_int().is_some()
            && !ty.is_shared()
            && (is_constant || is_internal || self.item.provenance() == Provenance::Main);
        let initial = named.initializer.map(|node| {
            let node = if node.kind() == Kind::List { node.child(0)? } else { node };
            may_be_fixed.then(|| {
                self.in_mode(Mode::Constant, |lowerer| {
                    let value = lowerer.rvalue(node);
                    lowerer.convert(value, &ty).as_int()
                })
            })?
        });
        let fixed = initial.flatten().filter(|_| is_constant);
        // What lies in a section of its own may be patched after linking.
        let initializer = named.initializer.filter(|_| !attributes.promises.used_unnamed);
        let parts = initializer.and_then(|node| self.fixed_parts(&ty, node));
        let aliased = attributes.promises.aliased || has_assembler_name;
        let mut promises = Promises { aliased, ..attributes.promises };
        // The macro may stand for any attribute: `__weak void hook(void) {}`.
        if named.has_macro {
            promises.weak |= !is_internal && ty.signature().is_some();
            (promises.used_unnamed, promises.has_macro) = (true, true);
        }
        let origin = match self.item.provenance() {
            Provenance::SystemHeader => Origin::System,
            Provenance::Main | Provenance::Header => Origin::DeclaredByProgram,
        };
        Object {
            ty,
            is_internal,
            fixed,
            initial,
            is_unwritten: false,
            is_initial: false,
            parts,
            align: attributes.aligned,
            promises,
            origin,
        }
    }

    fn local_extern(&mut self, named: Named, specifiers: &Specifiers) {
        let name = self.text(named.name);
        let object = self.object(named, specifiers);
        let slot = match self.lookup_in_file(name) {
            Some(Binding::Variable(slot)) => slot,
            _ => self.add_to_file(name, object),
        };
        self.names.declare(name, Binding::Variable(slot));
    }

    fn local_static(&mut self, named: Named, specifiers: &Specifiers) {
        let Named { whole, name, initializer, .. } = named;
        let maybe_unused = named.declarator.attributes.unused;
        let Object { ty, fixed, parts, align, promises, .. } = self.object(named, specifiers);
        let symbol = self.inner_symbol(self.text(name));
        let slot = self.declare_variable(name, ty, Storage::Static { symbol, fixed, weak: false });
        let variable = &mut self[slot];
        (variable.fixed, variable.align, variable.promises) = (fixed, align, promises);
        variable.parts = parts;
        variable.maybe_unused |= maybe_unused;
        if self.emits() {
            self.define_static(slot, name.tokens(), whole, initializer);
        }
    }

    fn local(&mut self, named: Named, specifiers: &Specifiers) {
        let Declarator { attributes, has_assembler_name, .. } = named.declarator;
        // The name is not yet in scope in an initialiser that gives it its type.
        let inferred = named.initializer.filter(|_| specifiers.is_inferred).map(|n| self.rvalue(n));
        let mut ty = match &inferred {
            Some(value) => value.ty.clone().qualified(specifiers.ty.qualifiers),
            None => self.completed_type(&named, specifiers),
        };
        if named.has_macro || has_assembler_name {
            ty = ty.qualified(VOLATILE);
        }
        let slot = self.declare_variable(named.name, ty, Storage::Local);
        self[slot].align = attributes.aligned;
        self[slot].maybe_unused |=
            attributes.unused || attributes.cleanup.is_some() || named.has_macro;
        self.lifetime(StatementKind::Declare, slot, named.whole);
        let place = self.variable_place(slot, named.name.tokens());
        if named.has_macro {
            let address = self.address_of(place.repeated(), Anchor::NONE);
            self.opaque(vec![address], Vec::new(), Reach::Escaped, named.whole);
        }
        // A jump out of the initialiser ends the variable, but does not clean it up.
        self.begin_lifetime(slot, named.whole);
        let constant = match (inferred, named.initializer) {
            (Some(value), _) => self.initialize_with(place, value, Purpose::Local, named.whole),
            (None, Some(node)) => self.initialize(place, node, Purpose::Local, named.whole),
            (None, None) => None,
        };
        self[slot].fixed = constant.filter(|_| is_constant_integer(&self[slot].ty));
        // The macro may stand for a `cleanup` attribute: `AUTO_FREE char *text`.
        let unknown = named.macro_name.filter(|_| self[slot].ty.is_pointer());
        if let Some(function) = attributes.cleanup.or(unknown) {
            self.add_cleanup(slot, function, named.whole);
        }
    }

    /// Lowers the first values of the objects that a declaration at file scope defines.
    pub(super) fn define_objects(&mut self, node: Node) {
        let specifiers = self.unevaluated(|lowerer| lowerer.specifiers(node));
        for child in node.all(Kind::InitDeclarator) {
            let named = self.unevaluated(|lowerer| lowerer.named(node, child, &specifiers));
            if let Some(Named { whole, name, initializer, .. }) = named
                && (initializer.is_some() || matches!(specifiers.class, None | Some(Sym::Static)))
                && let Some(Binding::Variable(slot)) = self.lookup_in_file(self.text(name))
            {
                self.define_static(slot, name.tokens(), whole, initializer);
            }
        }
    }

    fn define_static(&mut self, slot: Slot, name: Anchor, whole: Anchor, value: Option<Node>) {
        let Storage::Static { symbol, .. } = self[slot].storage.clone() else { return };
        let outer = std::mem::replace(&mut self.out, Output::new(symbol, self.target));
        let promises = self[slot].promises;
        let flow = std::mem::take(&mut self.flow);
        let place = self.variable_place(slot, name);
        match value {
            Some(node) => _ = self.initialize(place, node, Purpose::Static, whole),
            None => self.zero(place, whole),
        }
        if promises.used_unnamed {
            self.escape(slot, whole);
        }
        self.terminate(TerminatorKind::Return(None), Anchor::NONE);
        let inner = std::mem::replace(&mut self.flow, flow);
        self.flow.take_label_addresses(inner);
        let body = std::mem::replace(&mut self.out, outer).finish();
        let is_initialized = value.is_some();
        if self.limit.is_none() {
            let is_thread_local = promises.thread_local;
            self.statics.push(StaticObject {
                name,
                declarator: whole,
                is_initialized,
                is_thread_local,
                body,
            });
        }
    }

    fn escape(&mut self, slot: Slot, anchor: Anchor) {
        let address = self.address_of(self.variable_place(slot, Anchor::NONE), Anchor::NONE);
        self.opaque(vec![address], Vec::new(), Reach::Nothing, anchor);
    }

    /// Hands a function to unknown code before `main` starts, as `constructor` does.
    pub(super) fn register(&mut self, function: Slot, name: Anchor) {
        let symbol = self.inner_symbol(Atom::new("(entry)"));
        let outer = std::mem::replace(&mut self.out, Output::new(symbol, self.target));
        self.escape(function, name);
        self.terminate(TerminatorKind::Return(None), Anchor::NONE);
        let body = std::mem::replace(&mut self.out, outer).finish();
        let (is_initialized, is_thread_local) = (true, false);
        self.statics.push(StaticObject {
            name,
            declarator: name,
            is_initialized,
            is_thread_local,
            body,
        });
    }

    pub(super) fn compound_literal(&mut self, node: Node) -> Value {
        const NAME: &str = "(compound literal)";
        let ([type_name, list], anchor) = (node.parts(), node.tokens());
        let ty = self.type_name(type_name);
        let ty = self.completed_by(ty, list);
        let (storage, purpose) = if self.flow.is_in_block() {
            (Storage::Local, Purpose::Literal)
        } else {
            let symbol = self.inner_symbol(Atom::new(NAME));
            (Storage::Static { symbol, fixed: None, weak: false }, Purpose::Static)
        };
        let slot = self.new_variable(Name::new_static(NAME), ty, storage);
        (self[slot].anchor, self[slot].maybe_unused) = (anchor, true);
        if self.flow.is_in_block() {
            self.lifetime(StatementKind::Declare, slot, anchor);
            self.begin_lifetime(slot, anchor);
        }
        let place = self.variable_place(slot, Anchor::NONE);
        if self.emits() {
            self.initialize(place.clone(), list, purpose, anchor);
        }
        place.load().at(anchor)
    }
}

fn is_constant_integer(ty: &Ty) -> bool {
    ty.as_int().is_some() && ty.qualifiers.constant && !ty.is_shared()
}
