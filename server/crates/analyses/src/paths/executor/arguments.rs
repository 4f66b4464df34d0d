//! What a call needs of its arguments, and what unknown code is taken to do with them.

use flowglass_ir::{Contract, Effect, ExprId, ExprKind, PointeeKind, Returns, Storage, Type};

use super::formats::Conversion;
use super::{CallSite, Executor, Progress};
use crate::paths::domain::{
    Action, Address, Cost, Domain, Path, Term, Traced, Use, WHOLE, bits_of,
};

impl Executor<'_, '_> {
    pub(super) fn eval_argument(&mut self, path: &mut Path, argument: ExprId) -> Progress<Traced> {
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
    pub(super) fn pass_arguments(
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
            if effects.contains(&Effect::Use(index)) {
                self.hand_over(path, value, self.argument_use(call, index, Action::Pass));
            }
            let Some(pointee) = self.cx.pointee(call.arguments[index]) else { continue };
            if contract.returns == (Returns::Resized { argument: index as u8 }) {
                continue;
            }
            // Of the extra arguments only text is surely read: any other pointer may be for `%p`.
            let is_extra = index >= contract.parameters.len();
            let conversion = call.format.as_ref().and_then(|format| format.conversion(index));
            let is_text = pointee.kind == PointeeKind::Scalar { bits: 8 }
                && conversion != Some(Conversion::Address);
            let may_be_empty = may_be_empty || conversion == Some(Conversion::PartOfText);
            let reads = effects.contains(&Effect::Read(index)) && (!is_extra || is_text);
            let writes = effects.contains(&Effect::Write(index));
            let is_intrinsic = bulk.is_some_and(|bulk| bulk.touches(index));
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
            // `getline` reads the pointer that it may replace.
            let regrows = contract.gift.is_some_and(|it| usize::from(it.through) == index);
            let may_only_write = writes && (is_extra || !is_text) && !regrows;
            if reads && !may_only_write {
                let at = self.cx.address(value.term);
                self.read_part(
                    path,
                    at,
                    self.bits_to_read(call.arguments[index], at),
                    Use { may_be_empty, ..usage },
                );
            }
        }
        for effect in effects {
            if let Effect::Span(index, length) = *effect {
                self.span_argument(path, call, index, length);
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

    pub(super) fn pass_to_unknown(&mut self, path: &mut Path, call: &CallSite, index: usize) {
        let (argument, value) = (call.arguments[index], call.values[index]);
        let root = self.cx.terms.root(value.term);
        if self.pass_to_format(path, call, index) {
            return;
        }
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

    /// An argument that a format names is read, and not kept.
    pub(super) fn pass_to_format(
        &mut self,
        path: &mut Path,
        call: &CallSite,
        index: usize,
    ) -> bool {
        let Some(conversion) = call.format.as_ref().and_then(|format| format.conversion(index))
        else {
            return false;
        };
        if matches!(conversion, Conversion::Text | Conversion::PartOfText) {
            self.hand_over(path, call.values[index], self.argument_use(call, index, Action::Pass));
            // It may be a format of `scanf`, after all.
            if self.cx.never_written(path, self.cx.address(call.values[index].term), 8).is_some() {
                self.write_through(path, call.arguments[index], call.values[index], true);
            }
        }
        true
    }

    /// A record need be written only in part: `strftime(out, n, "%Y", &time)`
    fn bits_to_read(&self, argument: ExprId, at: Address) -> i32 {
        match self.cx.terms[at.root] {
            Term::Frame(var) if self.cx.points_to_record(argument) => {
                bits_of(&self.cx.function[var].ty).saturating_sub(at.offset)
            }
            _ => 8,
        }
    }
}

pub fn is_released(effects: &[Effect], index: usize) -> bool {
    effects.iter().any(|effect| matches!(*effect, Effect::Release(at, resource) if at == index && !resource.is_lock()))
}
