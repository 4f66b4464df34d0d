//! Functions in which other threads, or a machine that we do not know, decide what variables hold.
//!
//! A directive of OpenMP runs a statement in many threads, with variables shared, copied or
//! reduced. That is not modelled: what it may touch is taken as volatile, and so has no facts.

use flowglass_ir::{Anchor, ExprKind, Function, Reach, StatementKind, Storage, Type, VarId};
use rustc_hash::FxHashSet;

use super::Lowerer;

impl Lowerer<'_, '_> {
    /// Callers must see a barrier, even if the function names no shared memory.
    pub(super) fn begin_parallel_function(&mut self) {
        if !self.item.parallel_directives().is_empty() {
            self.opaque(Vec::new(), Vec::new(), Reach::Escaped, Anchor::NONE);
        }
    }

    pub(super) fn withhold_shared_facts(&mut self) {
        let function = &mut self.out.builder.function;
        let is_temporary = |it: &Function, var: VarId| it[var].storage == Storage::Temporary;
        if !self.abi.is_known {
            make_volatile(function, |it, var, ty| {
                matches!(ty, Type::Int(_)) && !var.is_some_and(|var| is_temporary(it, var))
            });
        }
        let directives = self.item.parallel_directives();
        let (Some(&(first, _)), Some(&(last, _))) = (directives.first(), directives.last()) else {
            return;
        };
        let named: FxHashSet<_> =
            directives.iter().flat_map(|it| it.1.as_str().split(' ')).collect();
        let changed = changed_from(function, first);
        for var in function.vars.values_mut() {
            var.maybe_unused |= named.contains(var.name.as_str());
        }
        make_volatile(function, |it, var, _| match var {
            Some(var) if is_temporary(it, var) => false,
            // What is declared after the last directive is one thread's own.
            Some(var) if it[var].is_automatic() => {
                it[var].anchor.start < last
                    && (changed.contains(&var) || named.contains(it[var].name.as_str()))
            }
            Some(var) => matches!(it[var].storage, Storage::Static { fixed: None, .. }),
            None => true,
        });
    }
}

/// The variables that are assigned from a token on, or whose address is taken anywhere.
fn changed_from(function: &Function, token: u32) -> FxHashSet<VarId> {
    let addressed = function.exprs.values().filter_map(|expr| match expr.kind {
        ExprKind::AddressOf(place) => Some(place),
        _ => None,
    });
    let statements = function.blocks.iter().flat_map(|block| &block.statements);
    let assigned = statements.filter(|it| it.anchor.start >= token).flat_map(|it| match &it.kind {
        StatementKind::Assign { target, .. } => std::slice::from_ref(target),
        StatementKind::Opaque { outputs, .. } => outputs,
        _ => &[],
    });
    addressed.chain(assigned.copied()).filter_map(|place| function.root_var(place)).collect()
}

/// `is_chosen` gets each place's variable, unless it lies behind a pointer, and its type.
fn make_volatile(
    function: &mut Function,
    is_chosen: impl Fn(&Function, Option<VarId>, &Type) -> bool,
) {
    let places = function.places.iter();
    let chosen =
        places.filter(|(id, place)| is_chosen(function, function.root_var(*id), &place.ty));
    for id in chosen.map(|(id, _)| id).collect::<Vec<_>>() {
        function.places[id].volatile = true;
    }
}
