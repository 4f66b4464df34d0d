//! What identifiers stand for: variables, constants and types, in a block or in the file.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use flowglass_ir::{Anchor, Linkage, Name, Storage, Symbol};

use super::value::{Lvalue, Op, Path, Value};
use super::{Lowerer, symbol};
use crate::models;
use crate::preprocess::Atom;
use crate::scope::{Entity, FixedPart, Object, Origin, Promises};
use crate::syntax::{Class, Node};
use crate::types::{Float, FloatFormat, Int, Length, Qualifiers, Rank, Shape, Ty};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot(u32);

#[derive(Clone)]
pub enum Binding {
    Typedef(Ty),
    Constant(Option<i128>, Ty),
    Variable(Slot),
}

/// An object or a function.
#[derive(Clone)]
pub struct Variable {
    pub name: Name,
    pub ty: Ty,
    pub storage: Storage,
    pub anchor: Anchor,
    pub maybe_unused: bool,
    /// Its value, where a constant is required.
    pub fixed: Option<i128>,
    pub parts: Option<Arc<[FixedPart]>>,
    pub align: Option<u32>,
    pub address_taken: bool,
    pub promises: Promises,
}

impl Slot {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Variable {
    pub fn is_temporary(&self) -> bool {
        self.storage == Storage::Temporary
    }

    /// Whether no other function can have reached it so far.
    pub fn is_private(&self) -> bool {
        matches!(self.storage, Storage::Local | Storage::Parameter) && !self.address_taken
    }
}

impl Index<Slot> for Lowerer<'_, '_> {
    type Output = Variable;

    fn index(&self, slot: Slot) -> &Variable {
        &self.variables[slot.index()]
    }
}

impl IndexMut<Slot> for Lowerer<'_, '_> {
    fn index_mut(&mut self, slot: Slot) -> &mut Variable {
        &mut self.variables[slot.index()]
    }
}

pub const VOLATILE: Qualifiers =
    Qualifiers { constant: false, volatile: true, restrict: false, atomic: false };

impl Lowerer<'_, '_> {
    pub(super) fn new_variable(&mut self, name: Name, ty: Ty, storage: Storage) -> Slot {
        self.variables.push(Variable {
            name,
            maybe_unused: ty.innermost_element().is_opaque(),
            ty,
            storage,
            anchor: Anchor::NONE,
            fixed: None,
            parts: None,
            align: None,
            address_taken: false,
            promises: Promises::default(),
        });
        Slot(self.variables.len() as u32 - 1)
    }

    /// Makes the variable that an identifier declares, and brings it into scope.
    pub(super) fn declare_variable(&mut self, name: Node, ty: Ty, storage: Storage) -> Slot {
        let text = self.text(name);
        let slot = self.new_variable(Name::new_static(text.as_str()), ty, storage);
        self[slot].anchor = name.tokens();
        self.names.declare(text, Binding::Variable(slot));
        slot
    }

    pub(super) fn variable_place(&self, slot: Slot, anchor: Anchor) -> Lvalue {
        Lvalue::new(Path::Var(slot), self[slot].ty.clone(), anchor)
    }

    pub(super) fn declare(&mut self, name: Atom, entity: Entity) {
        if self.names.is_file_scope() {
            self.exports.names.insert(name, entity.clone());
        }
        let binding = self.bind(name, entity);
        self.names.declare(name, binding);
    }

    pub(super) fn lookup(&mut self, name: Atom) -> Option<Binding> {
        self.names.get(name).cloned().or_else(|| self.lookup_in_file(name))
    }

    pub(super) fn lookup_in_file(&mut self, name: Atom) -> Option<Binding> {
        if let Some(known) = self.file_names.get(&name) {
            return known.clone();
        }
        let binding = self.view.entity(name).map(|entity| self.bind(name, entity));
        self.file_names.insert(name, binding.clone());
        binding
    }

    fn bind(&mut self, name: Atom, entity: Entity) -> Binding {
        match entity {
            Entity::Typedef(ty) => Binding::Typedef(ty),
            Entity::Constant(value, ty) => Binding::Constant(value, ty),
            Entity::Object(object) => Binding::Variable(self.object_variable(name, object)),
        }
    }

    /// Adds an object that the file's scope lacks, so that every use gets the same variable.
    pub(super) fn add_to_file(&mut self, name: Atom, object: Object) -> Slot {
        let slot = self.object_variable(name, object);
        self.file_names.insert(name, Some(Binding::Variable(slot)));
        slot
    }

    fn object_variable(&mut self, name: Atom, object: Object) -> Slot {
        let symbol = symbol(name, object.is_internal);
        let Promises { weak, aliased, .. } = object.promises;
        let mut ty = object.ty.clone();
        let fixed = object.fixed.filter(|_| !weak);
        let storage = if ty.signature().is_some() {
            let contract = models::contract(name, &object, self.view.config(), self.abi);
            // An alias has another function's address. The system renames only to choose a version.
            let weak = weak || aliased && object.origin != Origin::System;
            Storage::Function { symbol, contract, weak }
        } else {
            // The library writes `errno` in calls that otherwise touch nothing.
            if aliased || name.as_str() == "errno" {
                ty = ty.qualified(VOLATILE);
            }
            let stays = object.is_unwritten
                && ty.as_int().is_some()
                && !ty.is_shared()
                && !weak
                && !object.promises.used_unnamed;
            let fixed = fixed.or(object.initial.unwrap_or(Some(0)).filter(|_| stays));
            Storage::Static { symbol, fixed, weak: weak || aliased }
        };
        let slot = self.new_variable(Name::new_static(name.as_str()), ty, storage);
        (self[slot].fixed, self[slot].align) = (fixed, object.align);
        self[slot].promises = object.promises;
        self[slot].maybe_unused |=
            object.is_unwritten && fixed.is_none() && self[slot].ty.as_int().is_some();
        self[slot].parts = object.parts.filter(|_| !weak);
        slot
    }

    /// A symbol for something static that is defined inside the function being built.
    pub(super) fn inner_symbol(&mut self, name: Atom) -> Symbol {
        let owner = &self.out.builder.function.symbol.name;
        let count = self.static_names.entry(name).or_default();
        *count += 1;
        let name = match *count {
            1 => format!("{owner}::{name}"),
            count => format!("{owner}#{count}::{name}"),
        };
        Symbol { name: name.into(), linkage: Linkage::Internal }
    }

    pub(super) fn is_undeclared(&mut self, name: Atom) -> bool {
        self.names.get(name).is_none()
            && self.view.class(name) == Class::Undeclared
            && !matches!(name.as_str(), "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__")
    }

    pub(super) fn identifier(&mut self, node: Node) -> Value {
        let (name, anchor) = (self.text(node), node.tokens());
        match self.lookup(name) {
            Some(Binding::Variable(slot)) => self.variable_place(slot, anchor).load(),
            Some(Binding::Constant(Some(value), ty)) => Value::new(Op::Int(value), ty, anchor),
            Some(Binding::Constant(None, ty)) => Value::unknown(ty, anchor),
            Some(Binding::Typedef(_)) => Value::unknown(Ty::OPAQUE, anchor),
            None => self.undeclared(name, anchor),
        }
    }

    fn undeclared(&mut self, name: Atom, anchor: Anchor) -> Value {
        match name.as_str() {
            "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__" => {
                let name = self.function_name.unwrap_or(Atom::EMPTY).as_str();
                let ty = Ty::from(Int::char(self.target));
                let ty = ty.array(Length::Fixed(name.len() as u64 + 1));
                self.string_place(format!("\"{name}\"").into(), ty, anchor).load()
            }
            "NULL" => Value::new(Op::Address(0), Ty::VOID.pointer(), anchor),
            _ => {
                self.uses_undeclared = true;
                let ty = Ty::OPAQUE.qualified(VOLATILE);
                let slot =
                    self.add_to_file(name, Object::undeclared(ty, Origin::DeclaredByProgram));
                self[slot].maybe_unused = true;
                self.variable_place(slot, anchor).load()
            }
        }
    }

    pub(super) fn string_place(&mut self, text: Name, ty: Ty, anchor: Anchor) -> Lvalue {
        let slot = match self.strings.get(&text) {
            Some(&slot) => slot,
            None => self.new_variable(text.clone(), ty, Storage::String),
        };
        self.strings.insert(text, slot);
        self.variable_place(slot, anchor)
    }

    pub(super) fn typedef(&mut self, node: Node) -> Ty {
        let name = self.text(node);
        let ty = match self.lookup(name) {
            Some(Binding::Typedef(ty)) => Some(ty),
            _ => self.predefined_type(name.as_str()),
        };
        self.uses_undeclared |= ty.is_none();
        ty.unwrap_or(Ty::OPAQUE)
    }

    /// The compiler's own type names, and the standard ones that a missing header would bring.
    fn predefined_type(&self, name: &str) -> Option<Ty> {
        let target = self.target;
        let float = |format| Shape::Float(Float::real(format)).into();
        let sized = |bytes| Int::of_size(bytes, !name.starts_with('u'), target).into();
        Some(match name {
            "__builtin_va_list" | "__builtin_ms_va_list" => Ty::OPAQUE,
            "__int128_t" => Int::new(Rank::Int128, true, target).into(),
            "__uint128_t" => Int::new(Rank::Int128, false, target).into(),
            "_Float16" | "__fp16" | "__bf16" => float(FloatFormat::Half),
            "_Float32" | "_Decimal32" => float(FloatFormat::Single),
            "_Float64" | "_Float32x" | "_Decimal64" => float(FloatFormat::Double),
            "_Float64x" | "__float80" => float(FloatFormat::LongDouble),
            "_Float128" | "__float128" | "_Decimal128" => float(FloatFormat::Quad),
            "size_t" | "uintptr_t" => self.size_type(),
            "ptrdiff_t" | "intptr_t" | "ssize_t" => Int::pointer_sized(true, target).into(),
            "int8_t" | "uint8_t" => sized(1),
            "int16_t" | "uint16_t" => sized(2),
            "int32_t" | "uint32_t" => sized(4),
            "int64_t" | "uint64_t" => sized(8),
            _ => return None,
        })
    }
}

impl Object {
    pub fn undeclared(ty: Ty, origin: Origin) -> Self {
        let promises = Promises::default();
        Self {
            ty,
            is_internal: false,
            fixed: None,
            initial: None,
            is_unwritten: false,
            is_initial: false,
            parts: None,
            align: None,
            promises,
            origin,
        }
    }
}
