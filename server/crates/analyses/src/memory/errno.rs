//! `errno`, which the library reads and writes without being given its address.

use flowglass_ir::{Contract, IntType, Intrinsic, PointeeKind, Returns, Type};

use super::{Content, Machine, Object, Pointer, Scalar, Scope, Target, Value};
use crate::numbers::Number;

/// Whether a function that touches only its arguments may also use `errno`.
pub(super) fn uses_errno(contract: &Contract) -> bool {
    let only_copies =
        matches!(contract.bulk, Some(Intrinsic::Copy { .. } | Intrinsic::Fill { .. }))
            || matches!(contract.returns, Returns::Argument(_));
    contract.closed && !contract.pure && !only_copies
}

impl Scope {
    /// Whether the function, or one that it calls, may use `errno`.
    pub(crate) fn uses_errno(&self) -> bool {
        self.function.vars.iter().any(|(id, var)| match self.callee(id) {
            Some(known) => known.summary.uses_errno,
            None => var.contract().is_some_and(uses_errno),
        })
    }

    /// Whether the caller may have passed `&errno` for the object.
    fn may_be_errno(&self, object: Object) -> bool {
        let Object::Entry(path) = object else { return false };
        match &self.var(path.root).ty {
            Type::Pointer(pointer) if path.offsets().len() == 1 => {
                matches!(
                    pointer.pointee.kind,
                    PointeeKind::Unknown | PointeeKind::Scalar { bits: 16 | 32 }
                )
            }
            _ => true,
        }
    }
}

impl<N: Number> Machine<'_, N> {
    /// Forgets each `int` that may be `errno`: `*error = 0; close(fd); return *error;`
    pub(crate) fn use_errno(&mut self) {
        // The library's own memory is reached through unknown pointers.
        self.memory.retain(|object| !matches!(object, Object::Named(_)));
        let objects = self.memory.objects().filter(|(object, _)| self.scope.may_be_errno(*object));
        let held = objects.filter_map(|(object, contents)| match contents.cells() {
            [cell] if cell.start == 0 => match cell.content {
                Content::Scalars(int @ Scalar::Int(IntType { bits: 16 | 32, .. }), _) => {
                    Some((object, int))
                }
                _ => None,
            },
            _ => None,
        });
        for (object, int) in held.collect::<Vec<_>>() {
            self.note_read(&Pointer::to(object), (0, int.bits()), None, false);
            self.memory.learn(&Target::start_of(object), int, Value::any(int));
        }
    }
}
