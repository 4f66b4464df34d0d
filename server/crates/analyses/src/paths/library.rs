//! Calls: what to do where there is a contract, or nothing at all to go by.

use flowglass_ir::{Bulk, Contract, ExprId, ExprKind, PointeeKind, Returns, Storage, Type, VarId};
use smallvec::SmallVec;

use super::path::{Address, Path, Status, Value, WHOLE};
use super::suspect::{Action, Use};
use super::term::{Domain, Doubt, Region, Source, Term, TermId};
use super::trail::{EventKind, SiteId};
use super::{Ended, Explorer, Flow, Need};

/// A call whose operands have been evaluated. A record is passed as its address.
pub struct Call<'a> {
    pub callee: ExprId,
    pub target: TermId,
    pub arguments: &'a [ExprId],
    pub values: SmallVec<[Value; 6]>,
    pub result: Option<VarId>,
}

impl Explorer<'_> {
    pub fn call(
        &mut self,
        path: &mut Path,
        result: Option<VarId>,
        callee: ExprId,
        arguments: &[ExprId],
    ) -> Flow {
        let function = self.function;
        let target = self.eval(path, callee)?;
        let mut call =
            Call { callee, target: target.term, arguments, values: SmallVec::new(), result };
        for &argument in arguments {
            call.values.push(self.eval_argument(path, argument)?);
        }
        if function.direct_callee(callee).is_none() {
            self.check_pointer(
                path,
                target,
                Use::new(callee, function[callee].anchor, Action::Call),
            )?;
        }
        path.last_call = self.step();
        if let Some(result) = result {
            self.discard(path, self.address_of(result));
        }
        let known = self.callees.get(&target.term).cloned();
        let contract = known.as_ref().and_then(|(var, _)| function[*var].contract());
        if let Some(contract) = contract {
            self.check_arguments(path, &call, contract)?;
        }
        match (known.and_then(|(_, summary)| summary), contract) {
            (Some(summary), contract) if !contract.is_some_and(overrides_body) => {
                self.apply(path, &call, &summary)
            }
            (_, Some(contract)) => self.follow_contract(path, &call, contract),
            (_, None) => self.follow_contract(path, &call, &Contract::default()),
        }
    }

    fn eval_argument(&mut self, path: &mut Path, argument: ExprId) -> Flow<Value> {
        let node = &self.function[argument];
        let (ExprKind::Load(place), Type::Record(_)) = (&node.kind, &node.ty) else {
            return self.eval(path, argument);
        };
        let at = self.access(path, *place)?;
        self.check_some_initialized(
            path,
            at,
            Self::bits_of(&node.ty),
            Use::new(argument, node.anchor, Action::Read),
        );
        Ok(self.terms.pointer(at.root, at.index, at.offset).into())
    }

    pub fn argument_use(&self, call: &Call, index: usize, action: Action) -> Use {
        let expr = call.arguments.get(index).copied().unwrap_or(call.callee);
        Use::new(expr, self.function[expr].anchor, action)
    }

    fn pointee(&self, argument: ExprId) -> Option<&flowglass_ir::Pointee> {
        if let Type::Pointer(pointer) = &self.function[argument].ty {
            Some(&pointer.pointee)
        } else {
            None
        }
    }

    pub fn points_to_record(&self, expr: ExprId) -> bool {
        self.pointee(self.function.without_casts(expr))
            .is_some_and(|pointee| matches!(pointee.kind, PointeeKind::Record(_)))
    }

    fn check_arguments(&mut self, path: &mut Path, call: &Call, contract: &Contract) -> Flow {
        // Handing a null or unwritten buffer to be copied is harmless if it has no length.
        let may_be_empty = call.arguments.iter().zip(&call.values).any(|(&argument, value)| {
            let is_size = matches!(self.function[argument].ty, Type::Int(int) if !int.signed && int.bits >= 32);
            let values = path.facts.range(&self.terms, value.term);
            let is_hidden = self.terms.traits(value.term).doubt > Doubt::Free;
            is_size && (values.single() == Some(0) || values.contains(0) && is_hidden)
        });
        for (index, &value) in call.values.iter().enumerate() {
            let Some(pointee) = self.pointee(call.arguments[index]) else { continue };
            let (parameter, usage) =
                (contract.parameter(index), self.argument_use(call, index, Action::Pass));
            // Of the extra arguments only text is surely read: any other pointer may be for `%p`.
            let is_extra = index >= contract.parameters.len();
            let is_text = pointee.kind == PointeeKind::Scalar { bits: 8 };
            let reads = parameter.reads && (!is_extra || is_text);
            if contract.returns == (Returns::Resized { argument: index as u8 }) {
                continue;
            } else if parameter.nonnull && !may_be_empty && !parameter.frees {
                self.check_pointer(path, value, usage)?;
            } else if parameter.nonnull && parameter.frees {
                self.check_not_null(path, value, usage)?;
            } else if (reads || parameter.writes) && !parameter.frees {
                self.sample(path, Need::Alive, self.terms.root(value.term), usage);
                self.check_alive(path, value, usage);
            }
            let is_copied = matches!(contract.bulk, Some(Bulk::Copy { .. }));

            let may_only_write =
                parameter.writes && (is_extra || !is_text || contract.bulk.is_some());
            if reads && !(may_be_empty || is_copied || parameter.frees || may_only_write) {
                self.check_some_initialized(path, self.address(value.term), 8, usage);
            }
        }
        Ok(())
    }

    fn follow_contract(&mut self, path: &mut Path, call: &Call, contract: &Contract) -> Flow {
        if contract.returns == Returns::Never {
            return Err(Ended);
        }
        let returns_address = self.result_domain(call).is_some_and(Domain::holds_addresses);
        for (index, &value) in call.values.iter().enumerate() {
            let parameter = contract.parameter(index);
            if contract.returns == (Returns::Resized { argument: index as u8 }) {
                continue;
            } else if parameter.frees {
                if !contract.closed {
                    self.share(path, self.terms.root(value.term), WHOLE);
                }
                self.release(path, value, self.argument_use(call, index, Action::Free), None);
            } else if parameter.escapes
                || (contract.pure && returns_address && contract.returns == Returns::Unknown)
            {
                self.escape(path, value.term);
            } else if !contract.closed && !contract.pure {
                self.pass_to_unknown(path, call, index);
            } else if parameter.writes && !is_bulk_target(contract, index) {
                self.write_through(
                    path,
                    call.arguments[index],
                    value,
                    index >= contract.parameters.len(),
                );
            }
        }
        if !contract.closed && !contract.pure {
            self.call_unknown_code(path, call);
        }
        if let Some(bulk) = contract.bulk {
            self.write_in_bulk(path, call, bulk);
        }
        self.give_result(path, call, contract)?;
        contract.gift.into_iter().for_each(|gift| self.give_block(path, call, gift));
        Ok(())
    }

    pub fn call_unknown_code(&mut self, path: &mut Path, call: &Call) {
        self.run_unknown_code(path);
        // Any record that was here before this call may lead back to the others.
        let is_way_back = |(&argument, value): (&ExprId, &Value)| {
            let root = self.terms.root(value.term);
            self.points_to_record(argument)
                && self.terms.as_int(root).is_none()
                && !matches!(self.terms.region(root), Region::Frame | Region::Heap)
        };
        if call.arguments.iter().zip(&call.values).any(is_way_back) {
            self.forget_callers_zeros(path);
        }
    }

    fn pass_to_unknown(&mut self, path: &mut Path, call: &Call, index: usize) {
        let (argument, value) = (call.arguments[index], call.values[index]);
        let root = self.terms.root(value.term);
        if self.function[argument].ty.is_pointer() {
            let usage = self.argument_use(call, index, Action::Pass);
            self.sample(path, Need::Alive, root, usage);
            self.check_alive(path, value, usage);
        }
        if matches!(self.function[argument].ty, Type::Record(_)) {
            self.share(path, root, WHOLE);
        } else if self.is_only_shown(call, index) {
            // Beside other arguments, it may be an empty buffer or a mere position.
            if call.arguments.len() == 1 && root == value.term && path.cells_of(root).len() == 1 {
                let usage = self.argument_use(call, index, Action::Pass);
                self.check_some_initialized(path, Address::of(root), 8, usage);
            }
            self.share(path, root, WHOLE);
        } else {
            self.escape(path, value.term);
        }
    }

    /// Whether an unknown callee is meant to read through an argument, and not to keep it.
    fn is_only_shown(&self, call: &Call, index: usize) -> bool {
        let argument = call.arguments[index];
        let is_read_only = |pointee: &flowglass_ir::Pointee| pointee.constant;
        let is_typed = |pointee: &flowglass_ir::Pointee| pointee.kind != PointeeKind::Unknown;
        let is_keeper = |(&other, value): (&ExprId, &Value)| {
            let is_literal = self.terms[self.terms.root(value.term)] == Term::Literal;
            !is_literal && self.pointee(other).is_some_and(|pointee| !is_read_only(pointee))
        };
        let source = self.loaded_var(argument).map(|var| &self.function[var]);
        self.pointee(argument).is_some_and(|pointee| is_read_only(pointee) && is_typed(pointee))
            && source.is_none_or(|var| var.storage != Storage::Temporary)
            && !call.arguments.iter().zip(&call.values).any(is_keeper)
            && !self.result_domain(call).is_some_and(Domain::holds_addresses)
    }

    /// A write of unknown length, which ends with the array or scalar that the argument names.
    fn write_through(&mut self, path: &mut Path, argument: ExprId, pointer: Value, is_extra: bool) {
        if !self.function[argument].ty.is_pointer() || self.terms.as_int(pointer.term).is_some() {
            return;
        }
        let named = match self.function[self.function.without_casts(argument)].kind {
            ExprKind::AddressOf(place) => Some(&self.function[place].ty),
            _ => None,
        };
        let bits = match (named, self.pointee(argument).map(|pointee| &pointee.kind)) {
            (Some(ty @ Type::Array(array)), _) if array.length > Some(1) => Self::bits_of(ty),
            (_, Some(&PointeeKind::Scalar { bits: bits @ 9.. })) if is_extra => bits as i32,
            _ => i32::MAX,
        };
        self.scramble(path, self.address(pointer.term), bits);
    }

    fn write_in_bulk(&mut self, path: &mut Path, call: &Call, bulk: Bulk) {
        let value = |index: u8| call.values.get(usize::from(index)).copied();
        let constant = |index: u8| path.facts.constant(&self.terms, value(index)?.term);
        let bits = |length: u8| i32::try_from(constant(length)?).ok()?.checked_mul(8);
        let (Bulk::Copy { to, .. } | Bulk::Fill { to, .. } | Bulk::StoreWithin { to, .. }) = bulk;
        let Some(pointer) = value(to).filter(|_| constant(to).is_none()) else { return };
        let (target, argument) = (self.address(pointer.term), call.arguments[usize::from(to)]);
        match bulk {
            Bulk::Copy { from, length, .. } => match (value(from), bits(length)) {
                (Some(from), Some(bits)) => self.copy(path, target, self.address(from.term), bits),
                (from, _) => {
                    from.into_iter()
                        .for_each(|from| self.share(path, self.terms.root(from.term), WHOLE));
                    self.write_through(path, argument, pointer, false);
                }
            },
            Bulk::Fill { byte, length, .. } => match (constant(byte), bits(length)) {
                (Some(0), Some(bits)) => self.store(path, target, bits, TermId::ZEROES.into()),
                (_, Some(bits)) => self.scramble(path, target, bits),
                _ => self.write_through(path, argument, pointer, false),
            },
            Bulk::StoreWithin { from, .. } => {
                let bits = Self::bits_of(&self.function[argument].ty);
                let within =
                    value(from).map_or(TermId::FORGOTTEN, |from| self.somewhere_in(from.term));
                self.store(path, target, bits, within.into());
            }
        }
    }

    pub fn somewhere_in(&mut self, pointer: TermId) -> TermId {
        let index = self.fresh(Source::Hidden, Domain::Unbounded);
        self.terms.pointer(self.terms.root(pointer), index, 0)
    }

    /// Frees what a pointer points to, unless it is null.
    pub fn release(&mut self, path: &mut Path, pointer: Value, usage: Use, site: Option<SiteId>) {
        let root = self.terms.root(pointer.term);
        let is_block = matches!(
            self.terms[root],
            Term::Parameter(..) | Term::Input { .. } | Term::Symbol { .. }
        );
        if !is_block || path.facts.constant(&self.terms, root).is_some() {
            return self.check_freed_once(path, TermId::ZERO.into(), usage);
        }
        self.check_freed_once(path, pointer, usage);
        self.suspects.cure(root, None, self.point);
        self.discard(path, root);
        if !usage.is_indirect && usage.expr.is_some_and(|expr| self.is_node_in_variable(expr)) {
            self.unlink(path, root);
        }
        let since = self.record(path, EventKind::Freed(site));
        path.set_status(root, Status::Freed, since);
    }

    /// Whether an expression is a variable that points to a record, or is at some distance from one.
    fn is_node_in_variable(&self, expr: ExprId) -> bool {
        match self.function[expr].kind {
            ExprKind::Cast(inner) | ExprKind::Offset { pointer: inner, .. } => {
                self.is_node_in_variable(inner)
            }
            _ => self.loaded_var(expr).is_some() && self.points_to_record(expr),
        }
    }

    pub fn result_domain(&self, call: &Call) -> Option<Domain> {
        Domain::of(&self.function[call.result?].ty)
    }
}

/// Whether a contract says what a body's summary might not, as a user's own allocator does.
fn overrides_body(contract: &Contract) -> bool {
    contract.closed
        || contract.parameters.iter().any(|parameter| parameter.frees)
        || matches!(
            contract.returns,
            Returns::Never | Returns::Twice | Returns::Fresh { owned: true, .. }
        )
}

fn is_bulk_target(contract: &Contract, index: usize) -> bool {
    contract.bulk.is_some_and(
        |(Bulk::Copy { to, .. } | Bulk::Fill { to, .. } | Bulk::StoreWithin { to, .. })| {
            usize::from(to) == index
        },
    )
}
