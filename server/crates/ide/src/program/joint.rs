//! Large programs that are mostly the same files, such as the tools of one library, as one program
//! with several `main`s. One solution then answers for the files that they share.
//!
//! That is sound: each run of one of them is a run of the whole. It is vaguer only where a value
//! from one would have to meet code of another.

use std::sync::Arc;

use flowglass_analyses::pointer::{Linked, Unit};
use flowglass_ir::{FileId, Linkage};
use rustc_hash::FxHashMap;

/// Smaller programs are solved one by one in well under a second.
const MIN_EXPRESSIONS: usize = 20_000;

/// Nothing if it would save less than a third, or if they disagree on what a variable is.
pub(super) fn join(programs: &[Linked], size: impl Fn(FileId) -> usize) -> Option<Linked> {
    let joint = Linked::union(programs);
    let size =
        |program: &Linked| program.units.iter().map(|it| size(it.module.file.id)).sum::<usize>();
    let (together, apart) = (size(&joint), programs.iter().map(size).sum::<usize>());
    (together >= MIN_EXPRESSIONS
        && 3 * together <= 2 * apart
        && have_same_types(joint.units.iter()))
    .then_some(joint)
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
