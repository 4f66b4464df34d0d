//! The result of a call that has no summary: new memory, a failure, or some value.

use flowglass_ir::{Contract, Resource, Returns};

use super::{CallSite, Ended, Executor, Progress};
use crate::paths::domain::{
    Action, Address, Cost, Domain, EntryKind, Path, Ranges, Region, Signal, Source, Status, Term,
    TermId, Traced, WHOLE,
};

impl Executor<'_, '_> {
    pub(super) fn set_result(&mut self, path: &mut Path, call: &CallSite, value: Traced) {
        if let (Some(result), Some(domain)) = (call.result, self.result_domain(call)) {
            let value = Traced { term: self.cx.terms.cast(value.term, domain), ..value };
            self.cx.put(path, Address::of(self.cx.address_of(result)), (0, domain.bits()), value);
        }
    }

    pub(super) fn give_result(
        &mut self,
        path: &mut Path,
        call: &CallSite,
        contract: &Contract,
    ) -> Progress {
        let domain = self.result_domain(call).unwrap_or(Domain::Pointer(64));
        let argument = |index: u8| call.values.get(usize::from(index)).copied();
        let value = match contract.returns {
            Returns::Fresh { zeroed, nullable, owned } => {
                let is_raw =
                    contract.leaves_blank(call.arguments.iter().map(|&e| &self.cx.function[e].ty));
                let fill =
                    if zeroed { Some(TermId::ZEROES) } else { is_raw.then_some(TermId::UNINIT) };
                self.allocate(path, domain, fill, nullable, owned)
            }
            Returns::Resized { argument: old } => self.resize(path, call, usize::from(old), domain),
            Returns::Twice => {
                let mut again = path.clone();
                self.cx.forget_everything(&mut again);
                let nonzero = self.cx.fresh(Source::Hidden, domain);
                again.condition.assume_truth(&mut self.cx.terms, nonzero, true);
                self.set_result(&mut again, call, nonzero.into());
                self.forks.push(again);
                TermId::ZERO.into()
            }
            _ if call.result.is_none() => return Ok(()),
            Returns::Argument(index) if argument(index).is_some() => {
                argument(index).ok_or(Ended)?
            }
            Returns::Within { argument: index, nullable } if argument(index).is_some() => {
                let within = argument(index).ok_or(Ended)?;
                if nullable && !self.fork_on_search(path, call, contract, domain) {
                    return Ok(());
                }
                Traced { term: self.cx.somewhere_in(within.term), ..within }
            }
            Returns::Between(low, high) => {
                let term = self.unknown_result(path, call, contract, domain);
                path.condition.assume(
                    &mut self.cx.terms,
                    term,
                    &Ranges::between(low.into(), high.into()),
                );
                term.into()
            }
            _ => {
                match self.presumed_result(call).filter(|_| !contract.pure && !contract.is_model) {
                    Some(_) => self.allocate(path, domain, None, true, true),
                    None => self.unknown_result(path, call, contract, domain).into(),
                }
            }
        };
        self.set_result(path, call, value);
        Ok(())
    }

    /// Splits off the path on which a search finds nothing. False if this path is that one.
    fn fork_on_search(
        &mut self,
        path: &mut Path,
        call: &CallSite,
        contract: &Contract,
        domain: Domain,
    ) -> bool {
        let found = self.unknown_result(path, call, contract, domain);
        match path.condition.decide(&self.cx.terms, found) {
            Some(true) => {}
            Some(false) => {
                self.set_result(path, call, TermId::ZERO.into());
                return false;
            }
            None => {
                let mut failed = path.clone();
                failed.condition.assume_truth(&mut self.cx.terms, found, false);
                self.fork_failure(failed, call, domain);
                path.condition.assume_truth(&mut self.cx.terms, found, true);
                path.forks += 1;
            }
        }
        true
    }

    pub(super) fn record_failure(&mut self, failed: &mut Path) {
        self.cx.record(failed, EntryKind::Outcome { cost: Cost::ErrorPath, signal: Signal::Told });
        (failed.cost, failed.forks) = (failed.cost.max(Cost::ErrorPath), failed.forks + 1);
    }

    pub(super) fn fork_failure(&mut self, mut failed: Path, call: &CallSite, domain: Domain) {
        self.record_failure(&mut failed);
        let origin = self.cx.record(&mut failed, EntryKind::Yielded(None));
        let term = self.cx.terms.int(domain.null());
        self.set_result(&mut failed, call, Traced { term, origin });
        self.forks.push(failed);
    }

    fn unknown_result(
        &mut self,
        path: &Path,
        call: &CallSite,
        contract: &Contract,
        domain: Domain,
    ) -> TermId {
        let sees_memory = call.arguments.iter().zip(&call.values).any(|(&argument, value)| {
            self.cx.function[argument].ty.is_pointer()
                && self.cx.terms[self.cx.terms.root(value.term)] != Term::Literal
        });
        let source = if sees_memory && !contract.closed && !contract.is_model {
            Source::Hidden
        } else {
            Source::Outside
        };
        let has_literal =
            call.values.iter().any(|value| self.cx.terms[value.term] == Term::Literal);
        if !contract.pure || has_literal {
            let source = if contract.pure { Source::Hidden } else { source };
            return self.cx.made_by_call(0, source, domain);
        }
        let epoch = if sees_memory || call.values.is_empty() { path.epoch } else { 0 };
        let key = (call.target, epoch, call.values.iter().map(|value| value.term).collect());
        let slot = u32::MAX - self.pure_calls.len() as u32;
        // Two calls on related arguments have related results, in ways that are not known.
        let symbol = Term::Symbol { step: 0, slot, source: Source::Hidden, domain };
        *self.pure_calls.entry(key).or_insert_with(|| self.cx.terms.intern(symbol))
    }

    pub(super) fn allocate(
        &mut self,
        path: &mut Path,
        domain: Domain,
        fill: Option<TermId>,
        nullable: bool,
        owned: bool,
    ) -> Traced {
        let term = self.cx.made_by_call(1, Source::Heap, domain);
        let origin = self.cx.record(path, EntryKind::Allocated(None));
        if !nullable {
            path.condition.set(
                &mut self.cx.terms,
                term,
                Ranges::between(1, Domain::Pointer(64).bounds().1),
            );
        }
        if owned {
            path.set_status(term, Status::Owned, origin);
        }
        if let Some(fill) = fill {
            self.cx.put(path, Address::of(term), (0, i32::MAX), Traced { term: fill, origin });
        }
        Traced { term, origin }
    }

    fn resize(&mut self, path: &mut Path, call: &CallSite, index: usize, domain: Domain) -> Traced {
        let old = call.values.get(index).copied().unwrap_or(TermId::ZERO.into());
        let (root, usage) =
            (self.cx.terms.root(old.term), self.argument_use(call, index, Action::Release));
        if path.condition.constant(&self.cx.terms, root).is_some() {
            return self.allocate(path, domain, None, true, true);
        }
        // glibc frees the block, and gives null.
        if call.values.len() == 2 && call.values[1].term == TermId::ZERO {
            self.release(path, old, Resource::Memory, usage);
            return TermId::ZERO.into();
        }
        let mut failed = path.clone();
        // A block from the caller's memory is now known to be one, which that memory must keep.
        if let Term::Input { root: holder, offset, domain } = self.cx.terms[old.term]
            && path.status(root).is_none()
        {
            let at = Address { offset, ..Address::of(holder) };
            if self.cx.load(&mut failed, at, domain).term == root {
                self.cx.put(&mut failed, at, at.extent(domain.bits()), old);
                let since = self.cx.record(&mut failed, EntryKind::Allocated(None));
                failed.set_status(root, Status::Owned, since);
            }
        }
        if path.status(root) != Some(Status::Freed) && self.cx.terms.region(root) != Region::Frame {
            self.fork_failure(failed, call, domain);
        }
        self.cx.share(path, root, WHOLE);
        self.release(path, old, Resource::Memory, usage);
        self.allocate(path, domain, None, false, true)
    }
}
