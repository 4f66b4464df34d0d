//! Arrays and objects: making them, reaching into them, and calling their methods.

use std::sync::Arc;

use flowglass_ir::{
    self as ir, Anchor, Array, AssignKind, ExprId, Name, PlaceId, PlaceKind, Pointee, PointeeKind,
    PointerType, Type, VarId,
};
use rustc_hash::FxHashSet;

use super::{Lowerer, Named};
use crate::builtins::Builtin;
use crate::program::{Class, member_symbol};
use crate::resolve::Meaning;
use crate::syntax::ast::{Expr, Ident, NamedType, TypeRef, method_slot};

impl Lowerer<'_> {
    pub(super) fn field(&mut self, object: ExprId, name: &str, anchor: Anchor) -> Option<PlaceId> {
        let index = self.program.slot(name)?;
        let layout = Type::Record(self.program.layout.clone());
        let base = self.builder.place(PlaceKind::Deref(object), layout, anchor);
        Some(self.builder.place(PlaceKind::Field { base, index }, Type::Any, anchor))
    }

    pub(super) fn element(&mut self, array: ExprId, index: ExprId, anchor: Anchor) -> PlaceId {
        let ty = Type::Array(Arc::new(Array { element: Type::Any, length: None }));
        let base = self.builder.place(PlaceKind::Deref(array), ty, anchor);
        self.builder.place(PlaceKind::Index { base, index }, Type::Any, anchor)
    }

    /// Calls the method in `receiver`'s slot. `method` is the text before the arguments.
    pub(super) fn dispatch(
        &mut self,
        result: Option<VarId>,
        receiver: ExprId,
        name: &str,
        mut arguments: Vec<ExprId>,
        method: Anchor,
        anchor: Anchor,
    ) {
        let function = &self.builder.function;
        let held = match function[receiver].kind {
            ir::ExprKind::Load(place) => function.root_var(place),
            _ => None,
        };
        let (var, receiver) = match held {
            Some(var) => (var, receiver),
            None => {
                let var = self.save(receiver);
                (var, self.read(var, Anchor::NONE))
            }
        };
        let callee = match self.field(receiver, &method_slot(name), method) {
            Some(slot) => self.builder.load(slot),
            None => self.unknown(method),
        };
        arguments.insert(0, self.read(var, Anchor::NONE));
        self.call(result, callee, arguments, anchor);
    }

    /// Calls an allocator, into a temporary whose type says what was made.
    fn allocate(
        &mut self,
        (builtin, name): (Builtin, Name),
        kind: PointeeKind,
        arguments: Vec<ExprId>,
        anchor: Anchor,
    ) -> VarId {
        let pointee = Pointee { kind, constant: false };
        let made = self.builder.temporary(Type::Pointer(PointerType { bits: 64, pointee }));
        let callee = self.address(Named::Builtin(builtin, name.clone()), &name, Anchor::NONE);
        self.call(Some(made), callee, arguments, anchor);
        made
    }

    fn new_array(&mut self, builtin: Builtin, arguments: Vec<ExprId>, anchor: Anchor) -> VarId {
        let allocator = (builtin, Name::new_static(builtin.name()));
        self.allocate(allocator, PointeeKind::Array { bits: None }, arguments, anchor)
    }

    pub(super) fn array_literal(&mut self, elements: &[Expr], anchor: Anchor) -> VarId {
        let length = self.int(elements.len() as i64);
        let array = self.new_array(Builtin::NewArray, vec![length], anchor);
        for (element, index) in elements.iter().zip(0..) {
            let value = self.value(element);
            let (base, index) = (self.read(array, Anchor::NONE), self.int(index));
            let target = self.element(base, index, Anchor::NONE);
            self.store(target, value, AssignKind::Implicit, element.anchor);
        }
        array
    }

    /// Lowers `new`.
    pub(super) fn allocation(
        &mut self,
        named: Option<&NamedType>,
        arguments: &[Expr],
        anchor: Anchor,
    ) -> VarId {
        let is_array = |named: &&NamedType| matches!(self.names.meaning(&named.name), Meaning::OtherType(name) if name == "array");
        let Some(array) = named.filter(is_array) else {
            return self.new_object(named.map(|named| &named.name), arguments, anchor);
        };
        let is_nonnull = array.arguments.first().is_some_and(TypeRef::is_nonnull);
        let builtin = if is_nonnull { Builtin::NewNonnullArray } else { Builtin::NewArray };
        let arguments = self.values(arguments);
        self.new_array(builtin, arguments, anchor)
    }

    pub(super) fn new_object(&mut self, ty: Option<&Ident>, given: &[Expr], at: Anchor) -> VarId {
        let program = self.program;
        let meaning = ty.map(|name| self.names.meaning(name));
        let class = match meaning {
            Some(Meaning::Type(symbol)) => program.classes.get(symbol),
            _ => None,
        };
        let is_known = meaning != Some(&Meaning::Unknown) && class.is_none_or(|it| !it.is_open);
        if !is_known {
            let (callee, arguments) = (self.unknown(Anchor::NONE), self.values(given));
            let object = self.builder.temporary(Type::Any);
            self.call(Some(object), callee, arguments, at);
            return object;
        }
        let name = class.map(|class| &class.symbol).or(ty.map(|name| &name.text));
        let allocator = name.map_or("new".into(), |name| format!("new {name}").into());
        let kind = PointeeKind::Record(name.unwrap_or(&program.layout.name).clone());
        let object = self.allocate((Builtin::NewObject, allocator), kind, Vec::new(), at);

        let header = class.map_or(&[][..], |class| &class.header);
        for (index, argument) in given.iter().enumerate() {
            match header.get(index) {
                Some(field) => {
                    let value = self.value(argument);
                    self.initialize(object, field, value, argument.anchor);
                }
                None => self.discard(argument),
            }
        }
        if given.len() != header.len() {
            let name = ty.map_or("object", |name| &name.text);
            self.fail(&format!("`{name}` has {} fields, not {}", header.len(), given.len()), at);
        }
        if let Some(class) = class {
            self.construct(object, class, at);
        }
        object
    }

    fn initialize(&mut self, object: VarId, slot: &str, value: ExprId, anchor: Anchor) {
        let base = self.read(object, Anchor::NONE);
        if let Some(target) = self.field(base, slot, Anchor::NONE) {
            self.store(target, value, AssignKind::Implicit, anchor);
        }
    }

    /// Gives a new object its methods, and runs its class's constructor but not a parent's.
    fn construct(&mut self, object: VarId, class: &Class, anchor: Anchor) {
        let program = self.program;
        let mut seen = FxHashSet::default();
        for owner in program.lineage(&class.symbol) {
            for (name, member) in &owner.members {
                if seen.insert(name) && member.is_method {
                    let method = self.method_address(owner, name);
                    self.initialize(object, &method_slot(name), method, anchor);
                }
            }
        }
        if class.has_constructor {
            let constructor = self.method_address(class, "new");
            let receiver = self.read(object, Anchor::NONE);
            self.call(None, constructor, vec![receiver], anchor);
        }
    }

    fn method_address(&mut self, owner: &Class, name: &str) -> ExprId {
        let symbol = member_symbol(&owner.symbol, name);
        self.address(Named::Function(symbol), &member_symbol(&owner.name, name), Anchor::NONE)
    }
}
