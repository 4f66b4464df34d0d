//! Contracts of functions: from the table of library models, from attributes and from the user.

mod attributes;
mod table;
mod user;

use std::sync::Arc;

use flowglass_ir::{Contract, ParameterUse, Returns};

use crate::flags::{Abi, Config, Target};
use crate::preprocess::Atom;
use crate::scope::{Object, Origin, Promises};
use crate::types::{Float, Int, Rank, Shape, Signature, Ty};
pub use attributes::{Described, deallocates};

/// All that is known of a function without its body.
pub fn contract(
    name: Atom,
    function: &Object,
    config: &Config,
    abi: &Abi,
) -> Option<Arc<Contract>> {
    let (name, signature) = (name.as_str(), function.ty.signature()?);
    let model = table::find(name).filter(|model| applies(model, name, function, signature));
    // Under `-ffreestanding`, a program's own `void putchar(char);` is not the library's.
    let model = model.filter(|_| function.origin == Origin::System || abi.is_builtin(name));
    let users = user::model(name, signature, &config.functions);
    let model = users.as_ref().or(model);
    let mut contract = model.map(|model| model.contract.clone()).unwrap_or_default();
    if let Returns::Between(low, high) = contract.returns {
        let greatest = signature.result.as_int().and_then(|int| int.lowered().bounds());
        let fits = greatest.filter(|&(least, _)| least <= low.into());
        contract.returns = fits.map_or(Returns::Unknown, |(_, greatest)| {
            Returns::Between(low, greatest.min(high.into()) as i64)
        });
    }
    if model.is_none() {
        add_results(&mut contract, function, signature);
        attributes::add(&mut contract, function, signature);
        user::add(&mut contract, name, function, signature, &config.functions);
    }
    add_promises(&mut contract, function.promises, signature);
    (contract != Contract::default()).then(|| Arc::new(contract))
}

/// Whether a function with a library's name is the library's.
fn applies(model: &table::Model, name: &str, function: &Object, signature: &Signature) -> bool {
    has_shape(model, name, signature)
        && match function.origin {
            Origin::System => true,
            Origin::DeclaredByProgram => model.is_reserved && !function.is_internal,
            Origin::DefinedByProgram => false,
        }
}

fn has_shape(model: &table::Model, name: &str, signature: &Signature) -> bool {
    // glibc passes a socket's address as a transparent union.
    let agrees = |(ty, &is_pointer): (&Ty, &bool)| {
        ty.is_opaque() || (ty.is_pointer() || ty.is_aggregate()) == is_pointer
    };
    signature.parameters.as_ref().is_none_or(|parameters| {
        let extra = usize::from(name.ends_with("_chk") && model.format.is_none());
        parameters.len() == model.pointers.len() + extra
            && parameters.iter().zip(&model.pointers).all(agrees)
    })
}

pub fn is_row(line: &str) -> bool {
    table::row(line).is_some_and(|(names, _)| !names.trim().is_empty())
}

/// What attributes say of a function's effects and result, where no model says more.
fn add_results(contract: &mut Contract, function: &Object, signature: &Signature) {
    let promises = function.promises;
    contract.pure = promises.pure || promises.constant;
    // Programs do put `const` on functions that read through a pointer.
    let parameters = signature.parameters.as_ref().filter(|_| !signature.variadic);
    contract.closed = promises.constant
        && parameters.is_some_and(|types| types.iter().all(|ty| ty.as_int().is_some()))
        && !signature.result.is_pointer();
    // Many functions that claim `malloc`, as `popen`, give nothing to `free`.
    if promises.malloc && signature.result.is_pointer() {
        let nullable = !promises.returns_nonnull;
        contract.returns = Returns::Fresh { zeroed: false, nullable, owned: false };
    }
}

fn add_promises(contract: &mut Contract, promises: Promises, signature: &Signature) {
    if promises.noreturn || signature.noreturn {
        contract.returns = Returns::Never;
    } else if promises.returns_twice {
        contract.returns = Returns::Twice;
    }
    for (index, ty) in signature.parameters.iter().flatten().enumerate().take(64) {
        if ty.is_pointer() && promises.nonnull >> index & 1 == 1 {
            parameter(contract, index).nonnull = true;
        }
    }
}

fn parameter(contract: &mut Contract, index: usize) -> &mut ParameterUse {
    let count = contract.parameters.len().max(index + 1);
    contract.parameters.resize(count, contract.rest);
    &mut contract.parameters[index]
}

/// The result of a builtin, or of a standard function that is called without a declaration.
pub fn result_type(name: &str, target: &Target) -> Option<Ty> {
    let model = table::find(name).filter(|model| model.is_reserved || name.starts_with("__"))?;
    Some(match model.result {
        "void" => Ty::VOID,
        "int" => Int::plain(target).into(),
        "long" | "ulong" => Int::new(Rank::Long, model.result == "long", target).into(),
        "size" | "diff" => Int::pointer_sized(model.result == "diff", target).into(),
        "i64" => Int::new(Rank::LongLong, true, target).into(),
        "u16" => Int::of_size(2, false, target).into(),
        "u32" => Int::of_size(4, false, target).into(),
        "u64" => Int::of_size(8, false, target).into(),
        "real" => Shape::Float(Float::DOUBLE).into(),
        "str" => Ty::from(Int::char(target)).pointer(),
        _ => Ty::VOID.pointer(),
    })
}

pub fn is_modelled(name: &str) -> bool {
    table::find(name).is_some()
}

/// Whether other threads may run while the library's function of this name waits.
pub fn blocks(name: &str) -> bool {
    table::find(name).is_some_and(|model| model.blocks)
}

/// Whether a function gives a stream memory or functions of the program's to use later.
pub fn lends_memory(name: &str) -> bool {
    matches!(name, "fmemopen" | "setvbuf" | "setbuffer" | "fopencookie" | "funopen")
}

/// Which argument is the format, for `printf` and its relatives.
pub fn format_position(name: &str) -> Option<usize> {
    name.contains("printf").then(|| table::find(name)?.format)?
}

/// Whether a format of `printf` has a conversion, such as the `n` of `%hn`.
pub fn converts(format: &str, letter: char) -> bool {
    let is_modifier = |c: char| c.is_ascii_digit() || "-+ #'.*$hljztLq".contains(c);
    format.split('%').skip(1).any(|rest| rest.trim_start_matches(is_modifier).starts_with(letter))
}
