//! Calls: the choice between a summary and a contract, and what each effect of a contract does.

use flowglass_ir::{
    Authority, Contract, Effect, ExprId, ExprKind, Handle, Intrinsic, PointeeKind, Returns,
    Storage, Type, VarId,
};
use smallvec::SmallVec;

use super::{Ended, Executor, Progress};
use crate::paths::domain::{
    Action, Address, Cost, Domain, Path, Region, Term, TermId, Traced, Use, WHOLE, bits_of,
};

/// A call whose operands have been evaluated. A record is passed as its address.
pub struct CallSite<'a> {
    pub callee: ExprId,
    pub target: TermId,
    pub arguments: &'a [ExprId],
    pub values: SmallVec<[Traced; 6]>,
    pub result: Option<VarId>,
}

impl Executor<'_, '_> {
    pub(super) fn call(
        &mut self,
        path: &mut Path,
        result: Option<VarId>,
        callee: ExprId,
        arguments: &[ExprId],
    ) -> Progress {
        let function = self.cx.function;
        let target = self.eval(path, callee)?;
        let mut call =
            CallSite { callee, target: target.term, arguments, values: SmallVec::new(), result };
        for &argument in arguments {
            call.values.push(self.eval_argument(path, argument)?);
        }
        if function.direct_callee(callee).is_none() {
            self.follow_pointer(
                path,
                target,
                Use::new(callee, function[callee].anchor, Action::Call),
            )?;
        }
        path.last_call = self.cx.step();
        if let Some(result) = result {
            self.cx.discard(path, self.cx.address_of(result));
        }
        let known = self.callees.get(&target.term).cloned();
        let contract = known.as_ref().and_then(|(var, _)| function[*var].contract());
        let summary = known.and_then(|(_, summary)| summary);
        if let (Some(summary), None) = (&summary, contract) {
            return self.apply(path, &call, summary);
        }
        let unknown = Contract::default();
        let contract = contract.unwrap_or(&unknown);
        let keeps_address = self.result_domain(&call).is_some_and(Domain::holds_addresses);
        let effects = contract.effects(arguments.len(), keeps_address);
        self.pass_arguments(path, &call, contract, &effects)?;
        match summary.filter(|_| contract.authority() < Authority::Contract) {
            Some(summary) => self.apply(path, &call, &summary),
            None => self.follow_contract(path, &call, contract, &effects),
        }
    }

    fn eval_argument(&mut self, path: &mut Path, argument: ExprId) -> Progress<Traced> {
        let node = &self.cx.function[argument];
        let (ExprKind::Load(place), Type::Record(_)) = (&node.kind, &node.ty) else {
            return self.eval(path, argument);
        };
        let at = self.access(path, *place)?;
        self.read_part(path, at, bits_of(&node.ty), Use::new(argument, node.anchor, Action::Read));
        Ok(self.cx.terms.pointer(at.root, at.index, at.offset).into())
    }

    pub(super) fn argument_use(&self, call: &CallSite, index: usize, action: Action) -> Use {
        let expr = call.arguments.get(index).copied().unwrap_or(call.callee);
        Use::new(expr, self.cx.function[expr].anchor, action)
    }

    /// Raises the events of the arguments, which hold whether or not the callee has a body.
    fn pass_arguments(
        &mut self,
        path: &mut Path,
        call: &CallSite,
        contract: &Contract,
        effects: &[Effect],
    ) -> Progress {
        let may_be_empty = self.may_have_no_length(path, call);
        let bulk = effects.iter().find_map(|effect| match *effect {
            Effect::Copy(bulk) => Some(bulk),
            _ => None,
        });
        for (index, &value) in call.values.iter().enumerate() {
            let Some(pointee) = self.cx.pointee(call.arguments[index]) else { continue };
            if contract.returns == (Returns::Resized { argument: index as u8 }) {
                continue;
            }
            // Of the extra arguments only text is surely read: any other pointer may be for `%p`.
            let is_extra = index >= contract.parameters.len();
            let is_text = pointee.kind == PointeeKind::Scalar { bits: 8 };
            let reads = effects.contains(&Effect::Read(index)) && (!is_extra || is_text);
            let writes = effects.contains(&Effect::Write(index));
            let is_intrinsic = bulk.is_some_and(|bulk| {
                bulk.target() == index
                    || matches!(bulk, Intrinsic::Copy { from, .. } if usize::from(from) == index)
            });
            let usage = self.argument_use(call, index, Action::Pass);
            let nonnull = contract.parameter(index).nonnull;
            if is_released(effects, index) {
                if nonnull {
                    self.dereference(path, value, usage)?;
                }
                continue;
            } else if nonnull && !may_be_empty {
                self.follow_pointer(path, value, usage)?;
            } else if reads || writes || is_intrinsic {
                if nonnull {
                    self.dereference(path, value, Use { may_be_empty, ..usage })?;
                }
                self.hand_over(path, value, usage);
            }
            let may_only_write = writes && (is_extra || !is_text);
            if reads && !may_only_write {
                self.read_part(path, self.cx.address(value.term), 8, Use { may_be_empty, ..usage });
            }
        }
        Ok(())
    }

    /// Whether a size among the arguments is zero, or is state that may be.
    fn may_have_no_length(&self, path: &Path, call: &CallSite) -> bool {
        call.arguments.iter().zip(&call.values).any(|(&argument, value)| {
            let is_size = matches!(self.cx.function[argument].ty, Type::Int(int) if !int.signed && int.bits >= 32);
            is_size && {
                let values = path.condition.range(&self.cx.terms, value.term);
                let is_hidden = self.cx.terms.traits(value.term).cost > Cost::CallerControlled;
                values.single() == Some(0) || values.contains(0) && is_hidden
            }
        })
    }

    fn follow_contract(
        &mut self,
        path: &mut Path,
        call: &CallSite,
        contract: &Contract,
        effects: &[Effect],
    ) -> Progress {
        if contract.returns == Returns::Never {
            return Err(Ended);
        }
        let escapes = |index| effects.contains(&Effect::Escape(index));
        for &effect in effects {
            match effect {
                Effect::Expose(index) if is_released(effects, index) => {
                    self.cx.share(path, self.cx.terms.root(call.values[index].term), WHOLE);
                }
                Effect::Expose(index) if !escapes(index) => self.pass_to_unknown(path, call, index),
                Effect::Escape(index) => self.cx.escape(path, call.values[index].term),
                Effect::Write(index) if contract.closed && !escapes(index) => {
                    let is_extra = index >= contract.parameters.len();
                    self.write_through(path, call.arguments[index], call.values[index], is_extra);
                }
                Effect::Release(index, _) => {
                    let usage = self.argument_use(call, index, Action::Release);
                    self.release(path, call.values[index], usage, None);
                }
                Effect::CallBack { writes: true } => self.call_unknown_code(path, call),
                Effect::Copy(bulk) => self.run_intrinsic(path, call, bulk),
                _ => {}
            }
        }
        self.give_result(path, call, contract)?;
        for effect in effects {
            if let Effect::Acquire(acquisition) = *effect
                && let Handle::Through(index) = acquisition.handle
            {
                self.give_block(path, call, index, acquisition.success);
            }
        }
        Ok(())
    }

    pub(super) fn call_unknown_code(&mut self, path: &mut Path, call: &CallSite) {
        self.cx.run_unknown_code(path);
        // Any record that was here before this call may lead back to the others.
        let is_way_back = |(&argument, value): (&ExprId, &Traced)| {
            let root = self.cx.terms.root(value.term);
            self.cx.points_to_record(argument)
                && self.cx.terms.as_int(root).is_none()
                && !matches!(self.cx.terms.region(root), Region::Frame | Region::Heap)
        };
        if call.arguments.iter().zip(&call.values).any(is_way_back) {
            self.cx.forget_callers_zeros(path);
        }
    }

    fn pass_to_unknown(&mut self, path: &mut Path, call: &CallSite, index: usize) {
        let (argument, value) = (call.arguments[index], call.values[index]);
        let root = self.cx.terms.root(value.term);
        if self.cx.function[argument].ty.is_pointer() {
            let usage = self.argument_use(call, index, Action::Pass);
            self.hand_over(path, value, usage);
        }
        if matches!(self.cx.function[argument].ty, Type::Record(_)) {
            self.cx.share(path, root, WHOLE);
        } else if self.is_only_shown(call, index) {
            // Beside other arguments, it may be an empty buffer or a mere position.
            if call.arguments.len() == 1 && root == value.term && path.cells_of(root).len() == 1 {
                let usage = self.argument_use(call, index, Action::Pass);
                self.read_part(path, Address::of(root), 8, usage);
            }
            self.cx.share(path, root, WHOLE);
        } else {
            self.cx.escape(path, value.term);
        }
    }

    /// Whether an unknown callee is meant to read through an argument, and not to keep it.
    fn is_only_shown(&self, call: &CallSite, index: usize) -> bool {
        let argument = call.arguments[index];
        let is_read_only = |pointee: &flowglass_ir::Pointee| pointee.constant;
        let is_typed = |pointee: &flowglass_ir::Pointee| pointee.kind != PointeeKind::Unknown;
        let is_keeper = |(&other, value): (&ExprId, &Traced)| {
            let is_literal = self.cx.terms[self.cx.terms.root(value.term)] == Term::Literal;
            !is_literal && self.cx.pointee(other).is_some_and(|pointee| !is_read_only(pointee))
        };
        let source = self.cx.loaded_var(argument).map(|var| &self.cx.function[var]);
        self.cx.pointee(argument).is_some_and(|pointee| is_read_only(pointee) && is_typed(pointee))
            && source.is_none_or(|var| var.storage != Storage::Temporary)
            && !call.arguments.iter().zip(&call.values).any(is_keeper)
            && !self.result_domain(call).is_some_and(Domain::holds_addresses)
    }

    /// A write of unknown length, which ends with the array or scalar that the argument names.
    fn write_through(
        &mut self,
        path: &mut Path,
        argument: ExprId,
        pointer: Traced,
        is_extra: bool,
    ) {
        if !self.cx.function[argument].ty.is_pointer()
            || self.cx.terms.as_int(pointer.term).is_some()
        {
            return;
        }
        let named = match self.cx.function[self.cx.function.without_casts(argument)].kind {
            ExprKind::AddressOf(place) => Some(&self.cx.function[place].ty),
            _ => None,
        };
        let bits = match (named, self.cx.pointee(argument).map(|pointee| &pointee.kind)) {
            (Some(ty @ Type::Array(array)), _) if array.length > Some(1) => bits_of(ty),
            (_, Some(&PointeeKind::Scalar { bits: bits @ 9.. })) if is_extra => bits as i32,
            _ => i32::MAX,
        };
        self.cx.havoc(path, self.cx.address(pointer.term), bits);
    }

    fn run_intrinsic(&mut self, path: &mut Path, call: &CallSite, bulk: Intrinsic) {
        let value = |index: u8| call.values.get(usize::from(index)).copied();
        let constant = |index: u8| path.condition.constant(&self.cx.terms, value(index)?.term);
        let bits = |length: u8| i32::try_from(constant(length)?).ok()?.checked_mul(8);
        let to = bulk.target() as u8;
        let Some(pointer) = value(to).filter(|_| constant(to).is_none()) else { return };
        let (target, argument) = (self.cx.address(pointer.term), call.arguments[usize::from(to)]);
        match bulk {
            Intrinsic::Copy { from, length, .. } => match (value(from), bits(length)) {
                (Some(from), Some(bits)) => {
                    self.cx.copy(path, target, self.cx.address(from.term), bits)
                }
                (from, _) => {
                    from.into_iter()
                        .for_each(|from| self.cx.share(path, self.cx.terms.root(from.term), WHOLE));
                    self.write_through(path, argument, pointer, false);
                }
            },
            Intrinsic::Fill { byte, length, .. } => match (constant(byte), bits(length)) {
                (Some(0), Some(bits)) => self.cx.store(path, target, bits, TermId::ZEROES.into()),
                (_, Some(bits)) => self.cx.havoc(path, target, bits),
                _ => self.write_through(path, argument, pointer, false),
            },
            Intrinsic::StoreWithin { from, .. } => {
                let bits = bits_of(&self.cx.function[argument].ty);
                let within =
                    value(from).map_or(TermId::FORGOTTEN, |from| self.cx.somewhere_in(from.term));
                self.cx.store(path, target, bits, within.into());
            }
        }
    }

    pub(super) fn result_domain(&self, call: &CallSite) -> Option<Domain> {
        Domain::of(&self.cx.function[call.result?].ty)
    }
}

fn is_released(effects: &[Effect], index: usize) -> bool {
    effects.iter().any(|effect| matches!(*effect, Effect::Release(at, _) if at == index))
}
