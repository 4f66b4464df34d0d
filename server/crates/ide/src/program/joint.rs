//! Large programs that are mostly the same files, such as the tools of one library, as one program
//! with several `main`s. One solution then answers for the files that they share.
//!
//! That is sound: each run of one of them is a run of the whole. It is vaguer only where a value
//! from one would have to meet code of another.

use std::sync::Arc;

use flowglass_analyses::pointer::{self, Linked, Unit};
use flowglass_ir::{FileId, Linkage, Module};
use rustc_hash::FxHashMap;

/// Smaller programs are solved one by one in well under a second.
const MIN_EXPRESSIONS: usize = 20_000;

/// Nothing if it would save less than a third, or if they disagree on what a variable is.
pub(super) fn join(programs: &[Linked], size: impl Fn(FileId) -> usize) -> Option<Linked> {
    let all = || programs.iter().flat_map(|program| &program.units);
    let units: FxHashMap<_, _> = all().map(|unit| (unit.module.file.id, unit)).collect();
    let together: usize = units.keys().map(|&file| size(file)).sum();
    let apart: usize = all().map(|unit| size(unit.module.file.id)).sum();
    if together < MIN_EXPRESSIONS
        || 3 * together > 2 * apart
        || !have_same_types(units.values().copied())
    {
        return None;
    }
    // The linker gives each `main` a program, but lets other files join the only one.
    let is_in_first = |unit| programs[0].units.iter().any(|it| Arc::ptr_eq(it, unit));
    let stand_ins =
        units.values().map(|&unit| if is_in_first(unit) { unit.clone() } else { yielding(unit) });
    let [mut joint] =
        <[Linked; 1]>::try_from(pointer::link(&stand_ins.collect::<Vec<_>>())).ok()?;
    joint.units.iter_mut().for_each(|unit| *unit = units[&unit.module.file.id].clone());
    (joint.units.len() == units.len() && !joint.is_library()).then_some(joint)
}

/// The same unit with no `main`, and with no function that rules out another of its name.
fn yielding(unit: &Unit) -> Arc<Unit> {
    let mut module = Module::clone(&unit.module);
    for definition in &mut module.definitions {
        definition.replaceable = true;
        if definition.symbol.name == "main" {
            definition.symbol.linkage = Linkage::Internal;
        }
    }
    Arc::new(Unit::new(module))
}

/// Whether the external names that several units define are of one type, as they will be one
/// object: `struct options options;` in each tool.
fn have_same_types<'a>(units: impl Iterator<Item = &'a Arc<Unit>>) -> bool {
    let mut types = FxHashMap::default();
    let mut defined = units.flat_map(|unit| {
        let functions = unit.module.definitions.iter().map(|it| (it.symbol.clone(), None));
        let objects = unit.module.scope.initializers().into_iter().map(|object| {
            let mut vars = object.body.iter().flat_map(|body| body.vars.values());
            let ty =
                vars.find(|var| var.symbol() == Some(&object.symbol)).map(|var| var.ty.clone());
            (object.symbol.clone(), Some(ty))
        });
        functions.chain(objects).filter(|(symbol, _)| symbol.linkage == Linkage::External)
    });
    defined.all(|(symbol, ty)| *types.entry(symbol).or_insert_with(|| ty.clone()) == ty)
}
