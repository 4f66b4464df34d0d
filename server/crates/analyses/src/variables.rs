//! What every tier asks about a function's variables.

use fixedbitset::FixedBitSet;
use flowglass_ir::{ExprKind, Function, VarId};
use la_arena::RawIdx;

pub fn var_number(var: VarId) -> usize {
    u32::from(var.into_raw()) as usize
}

pub fn var_numbered(number: usize) -> VarId {
    VarId::from_raw(RawIdx::from(number as u32))
}

/// By number, the variables that a pointer may point to: `&x`, `&x.field`, or the array `x`.
pub fn address_taken(function: &Function) -> FixedBitSet {
    let mut taken = FixedBitSet::with_capacity(function.vars.len());
    for expr in function.exprs.values() {
        if let ExprKind::AddressOf(place) = expr.kind {
            taken.extend(function.root_var(place).map(var_number));
        }
    }
    taken
}
