//! What the user's settings say of a function.

use flowglass_ir::{Acquisition, Contract, Effect, Handle, Resource, Returns};

use super::{has_shape, parameter, table};
use crate::flags::UserFunctions;
use crate::scope::Object;
use crate::types::{Signature, Ty};

/// The last of the user's rows that names the function and fits its parameters.
pub fn model(name: &str, signature: &Signature, user: &UserFunctions) -> Option<table::Model> {
    let names_it = |row: &&String| {
        row.split('|').next().is_some_and(|names| names.split_whitespace().any(|it| it == name))
    };
    let mut models =
        user.models.iter().rev().filter(names_it).filter_map(|row| Some(table::row(row)?.1));
    models.find(|model| has_shape(model, name, signature))
}

pub fn add(
    contract: &mut Contract,
    name: &str,
    function: &Object,
    signature: &Signature,
    user: &UserFunctions,
) {
    let is_among = |names: &[String]| names.iter().any(|listed| listed == name);
    if is_among(&user.noreturn) {
        contract.returns = Returns::Never;
    } else if is_among(&user.allocators) {
        let nullable = !function.promises.returns_nonnull;
        contract.returns = Returns::Fresh { zeroed: false, nullable, owned: true };
    }
    if is_among(&user.deallocators) {
        // In `pool_free(pool, block)` the block is the untyped pointer, or else the last one.
        let types = signature.parameters.as_deref().unwrap_or_default();
        let untyped = types.iter().rposition(|ty| ty.pointee().is_some_and(Ty::is_void));
        let freed = untyped.or_else(|| types.iter().rposition(Ty::is_pointer)).unwrap_or(0);
        parameter(contract, freed).frees = true;
    }
    let types = signature.parameters.as_deref().unwrap_or_default();
    let has = |pairs: &[[String; 2]], side: usize| pairs.iter().any(|pair| pair[side] == name);
    let acquire =
        |resource, handle, success| Effect::Acquire(Acquisition { resource, handle, success });
    if has(&user.resources, 0) {
        // In `int open_db(const char *, struct db **)` the handle comes through the last argument.
        let is_out =
            |ty: &Ty| ty.pointee().is_some_and(Ty::is_pointer) && !signature.result.is_pointer();
        let effect = match types.iter().rposition(is_out) {
            Some(index) => {
                parameter(contract, index).borrowed = true;
                acquire(Resource::Other, Handle::Through(index), Some((0, 0)))
            }
            None => acquire(Resource::Other, Handle::Result, None),
        };
        contract.stated.push(effect);
    }
    if has(&user.resources, 1) {
        contract.stated.push(Effect::Release(
            types.iter().rposition(Ty::is_pointer).unwrap_or(0),
            Resource::Other,
        ));
    }
    let lock = types.iter().position(Ty::is_pointer).unwrap_or(0);
    let effects = [
        acquire(Resource::Lock, Handle::Argument(lock), None),
        Effect::Release(lock, Resource::Lock),
    ];
    for (side, effect) in effects.into_iter().enumerate() {
        if has(&user.locks, side) && !types.is_empty() {
            contract.stated.push(effect);
            parameter(contract, lock).borrowed = true;
        }
    }
}
