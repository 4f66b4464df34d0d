//! Reads of what can never change: parts of `const` tables and records, and string literals.

use std::sync::Arc;

use flowglass_ir::{
    Anchor, ExprId, ExprKind, Function, IntType, Linkage, Name, PlaceId, PlaceKind, StatementKind,
    Storage, Symbol, Type,
};

use super::emit::Output;
use super::stores::Purpose;
use super::value::{Lvalue, Op, Path, Value};
use super::{Lowerer, Mode};
use crate::scope::FixedPart;
use crate::syntax::{Effects, Kind, Node};
use crate::types::{Int, Ty};

/// The parts of a longer initialiser are not kept.
const MAX_TOKENS: u32 = 1000;

impl Lowerer<'_, '_> {
    /// What the initialiser of a static, `const` aggregate stores, in order. All else is zero.
    pub(super) fn fixed_parts(&mut self, ty: &Ty, node: Node) -> Option<Arc<[FixedPart]>> {
        let is_constant = ty.innermost_element().qualifiers.constant && !ty.is_shared();
        let is_plain = |it: Node| !matches!(it.kind(), Kind::CompoundLiteral | Kind::LabelAddress);
        let Anchor { start, end } = node.tokens();
        if !(ty.is_aggregate() && is_constant && self.abi.is_known && end - start <= MAX_TOKENS)
            || node.effects() != Effects::None
            || !node.descendants().all(is_plain)
            || self.item.broken().is_some()
            || node.descendants().chain([node]).any(|it| self.is_unknown_element(it))
        {
            return None;
        }
        let scratch = Output::new(self.out.builder.function.symbol.clone(), self.target);
        let outer = std::mem::replace(&mut self.out, scratch);
        self.in_mode(Mode::Evaluated, |lowerer| {
            let place = lowerer.temporary(ty.clone());
            lowerer.initialize(place, node, Purpose::Static, Anchor::NONE)
        });
        let function = std::mem::replace(&mut self.out, outer).builder.function;
        let [block] = &function.blocks[..] else { return None };
        let root = |place| function.root_var(place);
        let mut stores = block.statements.iter().map(|statement| match statement.kind {
            StatementKind::Assign { target, value, .. } => Some((target, value)),
            _ => None,
        });
        let (whole, _) = stores.next()?.filter(|it| function[it.1].kind == ExprKind::Zeroed)?;
        let part = |(target, value): (PlaceId, ExprId)| {
            let start = offset(&function, target).filter(|_| root(target) == root(whole))?;
            let value = match (&function[target].ty, &function[value].kind) {
                (&Type::Int(int), &ExprKind::Int(value)) => Some((int, value)),
                _ => None,
            };
            Some(FixedPart { start, end: start + function[target].ty.bits()?, value })
        };
        stores.map(|store| part(store?)).collect()
    }

    fn is_unknown_element(&mut self, list: Node) -> bool {
        list.kind() == Kind::List && list.children().any(|it| self.may_be_list(it))
    }

    /// A constant that stands for an integer in such an aggregate, so that it is read as any other.
    pub(super) fn fixed_part(&mut self, place: &Lvalue) -> Option<Lvalue> {
        let (root, int) = (place.root()?, place.ty.as_int()?.lowered());
        let parts = self[root].parts.clone().filter(|_| !place.ty.is_shared())?;
        let start = self.offset_in_root(place)?;
        let value = value_at(&parts, start, int)?;
        let tokens =
            self.item.tokens().get(place.anchor.start as usize..place.anchor.end as usize)?;
        let name: String = tokens.iter().take(16).map(|token| token.text.as_str()).collect();
        let owner = match &self[root].storage {
            Storage::Static { symbol, .. } => &symbol.name,
            _ => &self[root].name,
        };
        let key = Name::from(format!(
            "{owner}+{start}:{}{}",
            int.bits,
            if int.signed { "s" } else { "u" }
        ));
        let slot = self.strings.get(&key).copied().unwrap_or_else(|| {
            let symbol = Symbol { name: key.clone(), linkage: Linkage::Internal };
            let storage = Storage::Static { symbol, fixed: Some(value), weak: false };
            self.new_variable(name.into(), place.ty.clone(), storage)
        });
        self.strings.insert(key, slot);
        Some(self.variable_place(slot, place.anchor))
    }

    /// In bits, if every index is a constant inside its array.
    fn offset_in_root(&mut self, place: &Lvalue) -> Option<u64> {
        match &place.path {
            Path::Var(_) => Some(0),
            Path::Deref(_) => None,
            Path::Field(base, index) => Some(
                self.offset_in_root(base)?
                    + self.record(&base.ty)?.members.get(*index as usize)?.offset,
            ),
            Path::Index(base, index) => {
                let size = self.layout(&place.ty)?.bytes;
                let bytes = u64::try_from(index.as_int()?).ok()?.checked_mul(size)?;
                let is_inside = bytes < self.layout(&base.ty)?.bytes;
                Some(self.offset_in_root(base)? + is_inside.then_some(bytes)? * 8)
            }
        }
    }

    /// Keeps the characters of a literal that is subscripted: `"abc"[1]`.
    pub(super) fn spell_out(&mut self, literal: Node, base: &Value) {
        let Op::Load(place) = &base.op else { return };
        let Some(slot) = place.root().filter(|_| literal.kind() == Kind::String) else { return };
        let literal = self.string_literal(literal);
        let (int, bits) = (literal.element, u64::from(literal.element.bits));
        let part = |(unit, index): (u32, u64)| {
            let value = int.convert(unit.into()).map(|value| (int.lowered(), value));
            FixedPart { start: index * bits, end: (index + 1) * bits, value }
        };
        self[slot].parts =
            literal.units.map(|units| units.into_iter().zip(0..).map(part).collect());
    }

    /// The value of `strlen("abc")`.
    pub(super) fn literal_length(&mut self, callee: &Value, arguments: &[Node]) -> Option<Value> {
        let function = &self[Self::direct_callee(callee)?];
        let is_library =
            matches!(&function.storage, Storage::Function { contract: Some(it), .. } if it.closed);
        let [argument] = arguments else { return None };
        let argument = argument.without_parentheses();
        if !is_library
            || argument.kind() != Kind::String
            || function.name.trim_start_matches("__builtin_") != "strlen"
        {
            return None;
        }
        let literal = self.string_literal(argument);
        let units = literal.units.filter(|_| literal.element.bits == 8)?;
        let length = units.iter().take_while(|&&unit| unit & 0xff != 0).count();
        Some(Value::integer(length as i128, Int::pointer_sized(false, self.target), Anchor::NONE))
    }
}

fn offset(function: &Function, place: PlaceId) -> Option<u64> {
    match function[place].kind {
        PlaceKind::Var(_) => Some(0),
        PlaceKind::Deref(_) => None,
        PlaceKind::Field { base, index } => {
            Some(offset(function, base)? + function.field(base, index)?.offset)
        }
        PlaceKind::Index { base, index } => {
            let ExprKind::Int(index) = function[index].kind else { return None };
            let bits = u64::try_from(index).ok()?.checked_mul(function[place].ty.bits()?)?;
            offset(function, base)?.checked_add(bits).filter(|&bits| bits < 1 << 60)
        }
    }
}

fn value_at(parts: &[FixedPart], start: u64, int: IntType) -> Option<i128> {
    let end = start + u64::from(int.storage_bits);
    let mut meeting = parts.iter().filter(|part| part.start < end && start < part.end);
    match (meeting.next(), meeting.next()) {
        (None, _) => Some(0),
        (Some(part), None) => {
            part.value.filter(|it| (part.start, it.0) == (start, int)).map(|it| it.1)
        }
        _ => None,
    }
}
