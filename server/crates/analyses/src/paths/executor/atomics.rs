//! Atomic counters, as one thread sees them. That is enough to follow a reference count.

use flowglass_ir::{IntType, PointeeKind, Update};

use super::{CallSite, Executor, Progress};
use crate::paths::domain::{Action, Domain, Path, Traced};

impl Executor<'_, '_> {
    /// False if the object is no integer, which leaves the call to be an unknown one.
    pub(super) fn update(
        &mut self,
        path: &mut Path,
        call: &CallSite,
        update: Update,
    ) -> Progress<bool> {
        let Some(&PointeeKind::Scalar { bits: bits @ (8 | 16 | 32 | 64) }) =
            self.cx.pointee(call.arguments[0]).map(|it| &it.kind)
        else {
            return Ok(false);
        };
        let ty = match self.result_domain(call) {
            Some(Domain::Int(ty)) if u32::from(ty.storage_bits) == bits => ty,
            _ => IntType::new(bits as u16, true),
        };
        let (domain, at) = (Domain::Int(ty), self.cx.address(call.values[0].term));
        let operand = match update {
            Update::StoreFrom => self.cx.load(path, self.cx.address(call.values[1].term), domain),
            _ => call.values[1],
        };
        if operand.term.is_fill() || self.cx.terms.traits(operand.term).domain.holds_addresses() {
            return Ok(false);
        }
        self.follow_pointer(path, call.values[0], self.argument_use(call, 0, Action::Pass))?;
        let mut new = Traced { term: self.cx.terms.cast(operand.term, domain), ..operand };
        if let Update::FetchThen(op) | Update::ThenFetch(op) = update {
            let old = Some(self.cx.load(path, at, domain).term).filter(|term| !term.is_fill());
            let old = self.cx.bounded(path, old, domain);
            let sum = self.cx.terms.binary(op, old, new.term, ty);
            new = self.cx.bounded(path, sum, domain).into();
            self.set_result(
                path,
                call,
                if update == Update::FetchThen(op) { old.into() } else { new },
            );
        }
        self.cx.store(path, at, domain.bits(), new);
        Ok(true)
    }
}
