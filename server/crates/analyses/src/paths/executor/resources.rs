//! What a call acquires, and what else its contract says of its result.

use flowglass_ir::{Acquisition, Contract, Effect, Handle, Resource, Returns};

use super::{CallSite, Executor, Progress};
use crate::paths::domain::{
    Action, Address, Domain, EntryKind, Holding, ObjectState, Path, Ranges, Source, Status, Term,
    TermId, Traced, bits_of,
};

impl Executor<'_, '_> {
    /// Gives the call's result too.
    pub(super) fn acquire(
        &mut self,
        path: &mut Path,
        call: &CallSite,
        contract: &Contract,
        effects: &[Effect],
        acquisition: Acquisition,
    ) -> Progress {
        let Acquisition { resource, handle, success } = acquisition;
        let domain = self.result_domain(call);
        match handle {
            Handle::Result
                if resource == Resource::Memory && contract.returns != Returns::Unknown =>
            {
                return self.give_result(path, call, contract);
            }
            Handle::ResultIfNull(index) if call.values[index].term != TermId::ZERO => {
                let argument = index as u8;
                let returns = Returns::Within { argument, nullable: true };
                let is_buffer =
                    path.condition.decide(&self.cx.terms, call.values[index].term) == Some(true);
                return self.give_result(
                    path,
                    call,
                    &Contract {
                        returns: if is_buffer { returns } else { Returns::Unknown },
                        ..contract.clone()
                    },
                );
            }
            // Its header is missing, so what becomes of the result cannot be followed.
            _ if call.result.is_some()
                && domain.is_none()
                && !matches!(handle, Handle::Argument(_)) =>
            {
                call.values.iter().for_each(|value| self.cx.escape(path, value.term));
                return Ok(());
            }
            Handle::Result | Handle::ResultIfNull(_) => {
                let is_number = matches!(contract.returns, Returns::Between(..));
                let domain =
                    domain.unwrap_or(if is_number { DESCRIPTOR } else { Domain::Pointer(64) });
                let adopted = effects
                    .iter()
                    .find_map(|it| if let Effect::Adopt(index) = *it { Some(index) } else { None });
                if let Some(index) = adopted {
                    self.fork_failure(path.clone(), call, domain);
                    self.cx.escape(path, call.values[index].term);
                }
                // A mapping's failure is no null.
                let may_fail = adopted.is_none() && resource != Resource::Mapping;
                let value = self.new_handle(path, 1, domain, resource, may_fail);
                self.set_result(path, call, value);
                return Ok(());
            }
            _ => self.give_result(path, call, contract)?,
        }
        self.split_off_failure(path, call, success);
        match handle {
            Handle::Through(index) => {
                let domain = Domain::Pointer(
                    bits_of(&self.cx.function[call.arguments[index]].ty).min(64) as u8,
                );
                let value = self.new_handle(path, 1, domain, resource, false);
                self.cx.store(path, self.cx.address(call.values[index].term), domain.bits(), value);
            }
            Handle::Pair(index) => {
                let first = self.cx.address(call.values[index].term);
                for (at, number) in [Some(first), first.plus(DESCRIPTOR.bits() as u64)]
                    .into_iter()
                    .flatten()
                    .zip(1..)
                {
                    let value = self.new_handle(path, number, DESCRIPTOR, resource, false);
                    self.cx.store(path, at, DESCRIPTOR.bits(), value);
                }
            }
            Handle::Argument(index) => {
                let now =
                    if resource == Resource::SharedLock { Holding::Shared } else { Holding::Held };
                // One that only tries cannot wait for ever.
                let first = success.is_none().then_some(now);
                // Nor does one that waits fail, in a program that is right.
                if let Some(status) = self.result(path, call).filter(|_| success.is_none()) {
                    path.condition.assume_truth(&mut self.cx.terms, status.term, false);
                }
                self.lock(
                    path,
                    call.values[index],
                    first,
                    now,
                    self.argument_use(call, index, Action::Lock),
                );
            }
            _ => {}
        }
        Ok(())
    }

    fn new_handle(
        &mut self,
        path: &mut Path,
        number: u32,
        domain: Domain,
        resource: Resource,
        may_fail: bool,
    ) -> Traced {
        let (source, valid) = match domain {
            Domain::Int(_) => (Source::Handle, Ranges::at_least(if may_fail { -1 } else { 0 })),
            _ => (Source::Heap, Ranges::at_least(if may_fail { 0 } else { 1 })),
        };
        let term = self.cx.made_by_call(number, source, domain);
        path.condition.assume(&mut self.cx.terms, term, &valid);
        let since = self.cx.record(path, EntryKind::Allocated(None));
        path.set_object(ObjectState {
            root: term,
            status: Status::Owned,
            since,
            resource,
            offset: Some(0),
        });
        Traced { term, origin: since }
    }

    fn result(&mut self, path: &mut Path, call: &CallSite) -> Option<Traced> {
        let (at, domain) =
            (Address::of(self.cx.address_of(call.result?)), self.result_domain(call)?);
        Some(self.cx.load(path, at, domain))
    }

    /// Forks a path on which the result is outside `success`, and goes on with the other.
    fn split_off_failure(&mut self, path: &mut Path, call: &CallSite, success: Option<(i64, i64)>) {
        let Some((low, high)) = success else { return };
        let Some(status) = self.result(path, call) else { return };
        let mut failed = path.clone();
        let succeeds = self.cx.terms.test(status.term, Ranges::between(low.into(), high.into()));
        if failed.condition.assume_truth(&mut self.cx.terms, succeeds, false) {
            self.record_failure(&mut failed);
            self.forks.push(failed);
        }
        path.condition.assume_truth(&mut self.cx.terms, succeeds, true);
    }

    /// What a call's effects say once it has a result.
    pub(super) fn describe_result(&mut self, path: &mut Path, call: &CallSite, effect: Effect) {
        match effect {
            Effect::Size(length) => {
                if let (Some(result), Some(bytes)) =
                    (self.result(path, call), self.length(path, call, length))
                    && matches!(self.cx.terms[result.term], Term::Symbol { .. })
                {
                    path.set_size(result.term, bytes.term);
                }
            }
            Effect::Count(index) => {
                let Some(result) = self.result(path, call) else { return };
                let most = path.condition.range(&self.cx.terms, call.values[index].term);
                let spare = self.cx.terms.difference(call.values[index].term, result.term);
                path.condition.assume(&mut self.cx.terms, spare, &Ranges::at_least(0));
                if most.single().is_some() {
                    self.cx.counters.insert(result.term);
                    let origin = self.cx.record(path, EntryKind::Yielded(None));
                    self.set_result(path, call, Traced { origin, ..result });
                }
            }
            Effect::Measure(index) => {
                if let Some(result) = self.result(path, call) {
                    self.set_text_length(
                        path,
                        self.cx.address(call.values[index].term),
                        result.term,
                    );
                }
            }
            _ => {}
        }
    }
}

const DESCRIPTOR: Domain = Domain::Int(flowglass_ir::IntType::new(32, true));
