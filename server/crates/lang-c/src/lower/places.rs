//! Lvalues: members, elements and dereferences, and their addresses.

use flowglass_ir::Anchor;

use super::Lowerer;
use super::emit::MAX_VALUE_DEPTH;
use super::order::Operand;
use super::value::{Lvalue, Op, Path, Value};
use crate::preprocess::Atom;
use crate::syntax::{Kind, Node, Sym};
use crate::types::{Int, Qualifiers, Shape, Ty};

/// Leaves room under the IR's limit for a load and a few conversions.
const MAX_PLACE_DEPTH: u8 = MAX_VALUE_DEPTH + 16;

impl Lowerer<'_, '_> {
    /// The place that holds a value, which is a temporary unless it is an lvalue.
    pub(super) fn place_of(&mut self, value: Value) -> Lvalue {
        match value.op {
            Op::Load(place) => *place,
            _ => self.store_in_temporary(value),
        }
    }

    pub(super) fn address_of(&mut self, place: Lvalue, anchor: Anchor) -> Value {
        let ty = place.ty.clone().pointer();
        if let Some(address) = self.constant_address(&place) {
            return self.address(address, ty, anchor);
        }
        if let Some(slot) = place.root() {
            self[slot].address_taken = true;
        }
        match place.path {
            Path::Deref(pointer) => self.convert(pointer, &ty),
            _ => self.make(Op::AddressOf(Box::new(place)), ty, anchor),
        }
    }

    pub(super) fn address(&self, address: i128, ty: Ty, anchor: Anchor) -> Value {
        let address = Int::pointer_sized(false, self.target).convert(address).unwrap_or(0);
        Value::new(Op::Address(address), ty, anchor)
    }

    /// As in the traditional `offsetof`: `&((T *)0)->member`.
    fn constant_address(&mut self, place: &Lvalue) -> Option<i128> {
        match &place.path {
            Path::Var(_) => None,
            Path::Deref(pointer) => pointer.as_number(),
            Path::Field(base, index) => {
                let start = self.constant_address(base)?;
                let record = self.record(&base.ty).filter(|record| record.layout.exact)?;
                Some(start + i128::from(record.members[*index as usize].offset / 8))
            }
            Path::Index(base, index) => {
                let start = self.constant_address(base)?;
                let size = self.exact_layout(&place.ty)?.bytes;
                start.checked_add(index.as_int()?.checked_mul(size.into())?)
            }
        }
    }

    pub(super) fn dereference(&mut self, pointer: Value, anchor: Anchor) -> Lvalue {
        let Some(ty) = pointer.ty.pointee().cloned() else {
            let pointer = self.convert(pointer, &Ty::OPAQUE);
            return Lvalue::new(Path::Deref(pointer), Ty::OPAQUE, anchor);
        };
        match pointer.op {
            Op::AddressOf(place) if place.ty == ty => match place.path {
                Path::Var(_) => *place,
                _ => Lvalue { anchor, ..*place },
            },
            _ => Lvalue::new(Path::Deref(pointer), ty, anchor),
        }
    }

    /// The same place, reached through a saved address.
    fn pinned(&mut self, place: Lvalue) -> Lvalue {
        let (ty, anchor) = (place.ty.clone(), place.anchor);
        let address = self.address_of(place, Anchor::NONE);
        Lvalue::new(Path::Deref(self.save(address)), ty, anchor)
    }

    fn base(&mut self, place: Lvalue) -> Box<Lvalue> {
        Box::new(if place.depth > MAX_PLACE_DEPTH { self.pinned(place) } else { place })
    }

    /// `base` is an array, and `index` an integer or opaque.
    pub(super) fn element(&mut self, base: Lvalue, index: Value, anchor: Anchor) -> Lvalue {
        let ty = match &base.ty.shape {
            Shape::Array(element, _) => Ty::clone(element),
            _ => Ty::OPAQUE,
        };
        Lvalue::new(Path::Index(self.base(base), index), ty, anchor)
    }

    pub(super) fn field(&mut self, base: Lvalue, index: u32, ty: &Ty, anchor: Anchor) -> Lvalue {
        let inherited = Qualifiers { restrict: false, ..base.ty.qualifiers };
        Lvalue::new(Path::Field(self.base(base), index), ty.clone().qualified(inherited), anchor)
    }

    pub(super) fn member(&mut self, node: Node) -> Value {
        let [object, name] = node.parts();
        let base = if object.next_sym() == Sym::Arrow {
            let pointer = self.rvalue(object);
            let anchor = Anchor { end: name.tokens().start, ..node.tokens() };
            self.dereference(pointer, anchor)
        } else {
            let value = self.expression(object);
            self.place_of(value)
        };
        self.named_member(base, self.text(name), node.tokens()).load()
    }

    pub(super) fn named_member(&mut self, mut base: Lvalue, name: Atom, anchor: Anchor) -> Lvalue {
        let path = self.record(&base.ty).and_then(|record| record.find(name));
        let Some(path) = path else { return self.unknown_part(base, Ty::OPAQUE, None, anchor) };
        for (left, &index) in path.iter().enumerate().rev() {
            let Some(record) = self.record(&base.ty) else { break };
            let anchor = if left == 0 { anchor } else { Anchor::NONE };
            base = self.field(base, index, &record.members[index as usize].ty, anchor);
        }
        base
    }

    /// Something of type `ty` that lies anywhere in `base`.
    pub(super) fn unknown_part(
        &mut self,
        base: Lvalue,
        ty: Ty,
        index: Option<Value>,
        anchor: Anchor,
    ) -> Lvalue {
        self.uses_undeclared |= ty.is_opaque();
        let ty = ty.qualified(base.ty.qualifiers);
        let start = self.address_of(base, Anchor::NONE);
        let offset = self.unknown_of(index, self.size_type(), Anchor::NONE);
        let op = Op::Offset(8, Box::new([start, offset]));
        let pointer = self.make(op, ty.clone().pointer(), Anchor::NONE);
        Lvalue::new(Path::Deref(pointer), ty, anchor)
    }

    pub(super) fn subscript(&mut self, node: Node) -> Value {
        let ([left, right], anchor) = (node.parts(), node.tokens());
        let operands = self.begin_operands();
        let base = self.expression(left);
        if !matches!(base.ty.shape, Shape::Array(..) | Shape::Vector(..)) {
            let base = self.decay(base);
            let base = self.protect(base, right.effects());
            let index = self.rvalue(right);
            self.end_operands(
                operands,
                [(left, Operand::Value(&base)), (right, Operand::Value(&index))],
            );
            let pointer = self.operate(Sym::Plus, base, index, anchor);
            return self.dereference(pointer, anchor).load();
        }
        if right.without_parentheses().kind() == Kind::Number {
            self.spell_out(left.without_parentheses(), &base);
        }
        let base = self.place_of(base);
        let base = self.protect_place(base, right.effects());
        let index = self.rvalue(right);
        self.end_operands(
            operands,
            [(left, Operand::Place(&base)), (right, Operand::Value(&index))],
        );
        self.indexed(base, index, anchor).load()
    }

    pub(super) fn indexed(&mut self, base: Lvalue, mut index: Value, anchor: Anchor) -> Lvalue {
        if index.ty.as_int().is_none() {
            index = self.convert(index, &Ty::OPAQUE);
        }
        match &base.ty.shape {
            Shape::Array(..) => self.element(base, index, anchor),
            Shape::Vector(element, _) => {
                let element = Ty::clone(element);
                self.unknown_part(base, element, Some(index), anchor)
            }
            _ => self.unknown_part(base, Ty::OPAQUE, Some(index), anchor),
        }
    }
}
