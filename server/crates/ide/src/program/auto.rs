//! The `auto` mode: the better of the function tier's and the program's answers. Both are sound, so
//! either may be chosen, and what one rules out is ruled out.

use super::names::Named;
use crate::render::pointees::Local;
use crate::{Kind, Pointee};

/// The program's pointees, less what the function has ruled out. Nothing if `local` is as good.
pub(super) fn sharpen(local: &Local, mut program: Vec<Named>) -> Option<Vec<Named>> {
    let own = &local.points_to.pointees;
    // Tests and declarations are the function tier's to follow.
    program.retain(|it| match it.pointee.kind {
        Kind::Null => local.may_be_null,
        kind => kind != Kind::Uninitialized,
    });
    let found = || program.iter().map(|it| &it.pointee);
    let is_better = if !own.iter().any(Pointee::is_open) {
        // A smaller set may be coarser, where it names many blocks by one allocation.
        let set = own.iter().filter(|it| it.kind != Kind::Uninitialized);
        program.len() < set.count() && found().all(|it| own.iter().any(|own| own.is_same(it)))
    } else if found().any(|it| it.kind < Kind::Caller) || !found().any(Pointee::is_open) {
        true
    } else {
        // Neither names an object. `n->next` on entry says more than "some caller's".
        own.iter().any(Pointee::is_unknown) && !found().any(Pointee::is_unknown)
    };
    if !is_better || program.is_empty() {
        return None;
    }
    program.extend(own.iter().filter(|it| it.kind == Kind::Uninitialized).map(Named::plain));
    Some(Named::tidy(program))
}
