//! Applies a callee's summary: checks its preconditions, and follows each outcome that is possible.

use flowglass_ir::ExprId;
use smallvec::{SmallVec, smallvec};

use super::{CallSite, Ended, Executor, Progress};
use crate::paths::domain::{
    Action, Address, Cost, Domain, EntryId, EntryKind, ObjectState, Path, Region, Signal, Source,
    Status, Term, TermId, Traced, Use, WHOLE,
};
use crate::paths::summary::{Condition, Lifetime, Outcome, PathSummary, Precondition, Requirement};

/// What a summary's terms stand for at one call, on one path.
struct Binding<'a> {
    call: &'a CallSite<'a>,
    summary: &'a PathSummary,
    values: SmallVec<[Option<Traced>; 32]>,
}

/// How a path comes to follow an outcome.
#[derive(Clone, Copy)]
enum Choice {
    Forked,
    /// With the cost of what rules out the others.
    Only(Cost),
}

impl Executor<'_, '_> {
    pub(super) fn apply(
        &mut self,
        path: &mut Path,
        call: &CallSite,
        summary: &PathSummary,
    ) -> Progress {
        let binding = &mut Binding { call, summary, values: smallvec![None; summary.terms.len()] };
        for (number, precondition) in (0..).zip(&summary.preconditions) {
            self.meet(path, binding, precondition, number)?;
        }
        self.pass_unsummarized(path, call, summary);
        if self.has_just_failed(path) && self.needs_global_state(path, binding) {
            self.cx.record(path, EntryKind::Survived);
        }
        self.assume_all(path, binding, &summary.always)?;
        let mut possible: SmallVec<[&Outcome; 4]> = SmallVec::new();
        let mut exclusion = Cost::None;
        for outcome in &summary.outcomes {
            let mut conditions = outcome.conditions.chunks(1);
            if let Some(failed) = conditions.find(|it| self.holds(path, binding, it) == Some(false))
            {
                let value = self.bind(path, binding, failed[0].0);
                exclusion = exclusion.max(self.cost_of_knowing(path, value));
                continue;
            }
            // Every input is read before anything is written.
            let writes = outcome.writes.iter().flat_map(|write| [write.root, write.value]);
            let objects = outcome.objects.iter().map(|object| object.root);
            let objects = objects
                .chain(outcome.locks.iter().map(|lock| lock.address))
                .chain(outcome.sizes.iter().map(|size| size.1));
            let facts = outcome.ensures.iter().map(|fact| fact.0);
            for term in writes.chain(objects).chain(facts).chain(outcome.shared.iter().copied()) {
                self.bind(path, binding, term);
            }
            possible.push(outcome);
        }
        let choice = if possible.len() > 1 { Choice::Forked } else { Choice::Only(exclusion) };
        let (first, others) = possible.split_first().ok_or(Ended)?;
        for outcome in others {
            let mut fork = path.clone();
            if self.end_with(&mut fork, binding, outcome, choice).is_ok() {
                self.forks.push(fork);
            }
        }
        self.end_with(path, binding, first, choice)
    }

    /// No summary tells what becomes of a variadic argument, of an address given as a number, or of
    /// a descriptor in memory.
    fn pass_unsummarized(&mut self, path: &mut Path, call: &CallSite, summary: &PathSummary) {
        for (index, (&argument, &value)) in call.arguments.iter().zip(&call.values).enumerate() {
            let ty = &self.cx.function[argument].ty;
            if index < summary.parameters {
                let is_let_be = self.cx.terms.traits(value.term).domain != Domain::Unbounded
                    && !self.cx.terms.traits(value.term).domain.holds_addresses()
                    && summary.kept_numbers >> index.min(63) & 1 == 0;
                if ty.as_int().is_some() && !is_let_be {
                    self.cx.escape(path, value.term);
                }
            } else if !self.pass_to_format(path, call, index) {
                if ty.is_pointer() {
                    self.hand_over(path, value, self.argument_use(call, index, Action::Pass));
                }
                self.cx.escape(path, value.term);
            }
        }
        let is_private = |root| matches!(self.cx.terms[root], Term::Frame(var) if !self.cx.info.is_address_taken(var));
        let in_memory = path
            .cells
            .iter()
            .filter(|cell| self.cx.terms.is_handle(cell.value.term) && !is_private(cell.root));
        let is_passed = |root| {
            self.cx.terms.region(root) != Region::Frame
                || call.values.iter().any(|it| self.cx.terms.root(it.term) == root)
        };
        let held: SmallVec<[TermId; 2]> =
            in_memory.filter(|cell| is_passed(cell.root)).map(|cell| cell.value.term).collect();
        held.into_iter().for_each(|handle| self.cx.escape(path, handle));
    }

    /// Whether the callee returns only if a global number is set, and nothing here set it, as
    /// a helper does that jumps away unless it has jumped before.
    fn needs_global_state(&mut self, path: &mut Path, binding: &mut Binding) -> bool {
        let summary = binding.summary;
        summary.always.chunks(1).any(|condition| {
            let is_global = matches!(summary.terms[condition[0].0.index()], Term::Input { root, domain: Domain::Int(_), .. }
                if matches!(summary.terms[root.index()], Term::Static(_)));
            is_global && !condition[0].1.contains(0) && self.holds(path, binding, condition).is_none()
        })
    }

    fn bind(&mut self, path: &mut Path, binding: &mut Binding, number: TermId) -> Traced {
        if let Some(value) = binding.values[number.index()] {
            return value;
        }
        let mut origin = EntryId::START;
        let term = binding.summary.terms[number.index()].map(|operand| {
            let value = self.bind(path, binding, operand);
            origin = origin.max(value.origin);
            value.term
        });
        let (term, domain) = match term {
            Term::Result => {
                let address = binding.call.result.map(|result| self.cx.address_of(result));
                (Some(address.unwrap_or(TermId::RESULT)), Domain::Pointer(64))
            }
            Term::Static(number) => (
                Some(self.cx.terms.static_address(&binding.summary.statics[number as usize])),
                Domain::Pointer(64),
            ),
            Term::Parameter(index, domain) => {
                let argument = binding.call.values.get(index as usize);
                origin = argument.map_or(origin, |argument| argument.origin);
                (argument.map(|argument| self.cx.terms.cast(argument.term, domain)), domain)
            }
            Term::Input { root, offset, domain } => {
                let value = self.cx.load(path, self.field_of(root, offset), domain);
                origin = value.origin;
                (Some(value.term).filter(|&term| term != TermId::UNINIT), domain)
            }
            Term::Symbol { source, domain, .. } => {
                // A value from one of several outcomes is tied to the choice among them.
                let is_tied = source == Source::Outside && binding.summary.outcomes.len() > 1;
                let source = if is_tied { Source::Hidden } else { source };
                (Some(self.cx.made_by_call(number.0, source, domain)), domain)
            }
            Term::Pointer { root, index, offset } => {
                let at = self.field_of(root, offset);
                let (index, offset) = self.cx.terms.advance((at.index, at.offset), index, 1);
                (Some(self.cx.terms.pointer(at.root, index, offset)), Domain::Pointer(64))
            }
            Term::Binary(op, a, b, ty) => (self.cx.terms.binary(op, a, b, ty), Domain::Int(ty)),
            Term::Cast(a, ty) => (Some(self.cx.terms.cast(a, Domain::Int(ty))), Domain::Int(ty)),
            Term::Test(a, set) => (
                Some(self.cx.terms.test(a, binding.summary.sets[set.0 as usize].clone())),
                Domain::Unbounded,
            ),
            Term::Affine { term, factor, shift } => {
                (Some(self.cx.terms.affine(term, factor.into(), shift.into())), Domain::Unbounded)
            }
            Term::Difference(a, b) => (Some(self.cx.terms.difference(a, b)), Domain::Unbounded),
            plain => (Some(self.cx.terms.intern(plain)), Domain::Unbounded),
        };
        let value = Traced { term: self.cx.bounded(path, term, domain), origin };
        binding.values[number.index()] = Some(value);
        value
    }

    fn field_of(&self, pointer: TermId, offset: i32) -> Address {
        let at = self.cx.address(pointer);
        Address { offset: at.offset.saturating_add(offset).clamp(-1 << 30, 1 << 30), ..at }
    }

    /// Whether all the conditions are known to hold, or one is known not to.
    fn holds(
        &mut self,
        path: &mut Path,
        binding: &mut Binding,
        conditions: &[Condition],
    ) -> Option<bool> {
        let mut verdict = Some(true);
        for (term, values) in conditions {
            let term = self.bind(path, binding, *term).term;
            match path.condition.range(&self.cx.terms, term).within(values) {
                Some(false) => return Some(false),
                Some(true) => {}
                None => verdict = None,
            }
        }
        verdict
    }

    fn assume_all(
        &mut self,
        path: &mut Path,
        binding: &mut Binding,
        conditions: &[Condition],
    ) -> Progress {
        for (term, values) in conditions {
            let term = self.bind(path, binding, *term).term;
            if !path.condition.assume(&mut self.cx.terms, term, values) {
                return Err(Ended);
            }
        }
        Ok(())
    }

    /// The use of the argument that a summary's term is reached from.
    fn use_of(&self, binding: &Binding, mut number: TermId, action: Action) -> Use {
        let is_indirect = !matches!(binding.summary.terms[number.index()], Term::Parameter(..));
        let index = loop {
            match binding.summary.terms[number.index()] {
                Term::Parameter(index, _) => break index as usize,
                Term::Input { root: inner, .. }
                | Term::Pointer { root: inner, .. }
                | Term::Affine { term: inner, .. }
                | Term::Binary(_, inner, ..)
                | Term::Cast(inner, _) => {
                    number = inner;
                }
                _ => break usize::MAX,
            }
        };
        Use { is_indirect, ..self.argument_use(binding.call, index, action) }
    }

    fn meet(
        &mut self,
        path: &mut Path,
        binding: &mut Binding,
        precondition: &Precondition,
        number: u8,
    ) -> Progress {
        let mut usage = self.use_of(binding, precondition.term, Action::Pass);
        usage.precondition = Some(number);
        usage.site = Some(self.cx.trace.intern_site(&precondition.site));
        let happens = precondition
            .conditions
            .as_ref()
            .and_then(|conditions| self.happens(path, binding, conditions));
        let is_met = match (
            precondition.requirement,
            binding.summary.terms[precondition.term.index()],
            happens,
        ) {
            (Requirement::Initialized, Term::Input { root, offset, domain }, Some(true)) => {
                let holder = self.bind(path, binding, root).term;
                let at = self.field_of(holder, offset);
                let value = self.cx.load(path, at, domain);
                self.use_loaded(path, at, domain, value, usage);
                value.term != TermId::UNINIT
            }
            (Requirement::Divisor, _, Some(true)) => {
                let divisor = self.bind(path, binding, precondition.term);
                self.divide(path, divisor, usage)?;
                true
            }
            (
                Requirement::InObject | Requirement::Index(_) | Requirement::Count(_),
                _,
                Some(true),
            ) => {
                let value = self.bind(path, binding, precondition.term);
                !match precondition.requirement {
                    Requirement::Index(length) => self.index(path, value, length.into(), usage),
                    Requirement::Count(width) => self.shift(path, value, width, usage),
                    _ => self.span_to(path, value, usage),
                }
            }
            (Requirement::Valid | Requirement::Alive, term, Some(true) | None)
                if happens.is_some() || matches!(term, Term::Parameter(..)) =>
            {
                let pointer = self.bind(path, binding, precondition.term);
                let is_alive = self.cx.dead_object(path, pointer.term).is_none();
                match (precondition.requirement, happens) {
                    (Requirement::Valid, Some(true)) => {
                        self.follow_pointer(path, pointer, usage)?
                    }
                    _ => self.hand_over(path, pointer, usage),
                }
                is_alive
            }
            _ => {
                self.sample(path, precondition.requirement, TermId::ZERO, usage);
                true
            }
        };
        if is_met {
            self.observer.meets(usage);
        }
        Ok(())
    }

    /// Like [`Self::holds`], but takes a pointer that may be valid to be so.
    fn happens(
        &mut self,
        path: &mut Path,
        binding: &mut Binding,
        conditions: &[Condition],
    ) -> Option<bool> {
        let mut verdict = Some(true);
        for condition in conditions {
            match self.holds(path, binding, std::slice::from_ref(condition)) {
                Some(false) => return Some(false),
                Some(true) => {}
                None => {
                    let bound = self.bind(path, binding, condition.0).term;
                    let test = self.cx.terms.test(bound, condition.1.clone());
                    let (term, set) = self.cx.terms.as_test(test);
                    let is_new_block =
                        matches!(self.cx.terms[term], Term::Symbol { source: Source::Heap, .. });
                    verdict = verdict.filter(|_| is_new_block && !self.cx.terms[set].contains(0));
                }
            }
        }
        verdict
    }

    fn choose(
        &mut self,
        path: &mut Path,
        binding: &mut Binding,
        outcome: &Outcome,
        choice: Choice,
    ) -> Progress {
        let (forked, mut own_cost, mut cost) = match choice {
            Choice::Forked => (true, outcome.cost, outcome.cost),
            Choice::Only(exclusion) => (false, Cost::None, exclusion),
        };
        let mut is_degenerate = false;
        for condition in &outcome.conditions {
            let condition = std::slice::from_ref(condition);
            if self.holds(path, binding, condition) != Some(true) {
                self.assume_all(path, binding, condition)?;
                let term = self.bind(path, binding, condition[0].0).term;
                let is_argument = matches!(
                    binding.summary.terms[condition[0].0.index()],
                    Term::Parameter(_, Domain::Pointer(_))
                );
                // A size of zero, or one special number such as -1.
                let is_special = matches!(binding.summary.terms[condition[0].0.index()], Term::Parameter(_, Domain::Int(ty)) if ty.bits > 1)
                    && path.condition.constant(&self.cx.terms, term).is_some_and(|value| {
                        value < 0
                            || value == 0 && is_size(binding.summary.terms[condition[0].0.index()])
                    });
                is_degenerate |= is_special;
                let assumed = match self.cx.cost_of_assuming(path, term) {
                    // A callee's test for null says nothing of what this caller passes.
                    Cost::StateDependent if is_argument => Cost::ErrorPath,
                    // Nor does its test for a special number.
                    assumed if is_special => assumed.max(Cost::StateDependent),
                    assumed => assumed,
                };
                cost = cost.max(assumed);
                if !self.cx.terms.traits(term).is_input {
                    own_cost = own_cost.max(assumed);
                }
            } else {
                let value = self.bind(path, binding, condition[0].0);
                cost = cost.max(self.cost_of_knowing(path, value));
            }
        }
        if forked || cost > Cost::CallerControlled {
            // `head(list)` may never fail, by the list's invariants. `find(list, key)` may.
            let is_accessor =
                matches!(binding.call.arguments, [only] if self.cx.points_to_record(*only));
            let is_free =
                |value: &Traced| self.cx.terms.traits(value.term).cost <= Cost::CallerControlled;
            let is_open_ended = forked
                && self.cx.is_public()
                && !is_accessor
                && !binding.call.values.is_empty()
                && !is_degenerate
                && !self.passes_counter(binding.call)
                && binding.call.values.iter().all(is_free);
            let signal = match (outcome.signalled, is_open_ended) {
                (false, _) => Signal::Silent,
                (true, false) => Signal::Told,
                (true, true) => Signal::ToldOfInput,
            };
            self.cx.record(path, EntryKind::Outcome { cost, signal });
        }
        if forked {
            (path.cost, path.forks) = (path.cost.max(own_cost), path.forks + 1);
        }
        Ok(())
    }

    /// A value that settles a condition may itself be no more than a guess of this path's, or the
    /// result of an earlier call's outcome that is one.
    fn cost_of_knowing(&self, path: &Path, value: Traced) -> Cost {
        let source = self.cx.trace.source(value.origin);
        let entries = self.cx.trace.history(source).map(|id| &self.cx.trace[id]);
        let mut same_step = entries.take_while(|entry| entry.step == self.cx.trace[source].step);
        let inherited = same_step.find_map(|entry| match entry.kind {
            EntryKind::Outcome { cost, .. } => Some(cost),
            _ => None,
        });
        self.cx
            .cost_of_assuming(path, value.term)
            .max(inherited.unwrap_or_default())
            .min(Cost::StateDependent)
    }

    /// A loop that counts through a collection asks only for what is there.
    fn passes_counter(&self, call: &CallSite) -> bool {
        let is_counter = |(&argument, value): (&ExprId, &Traced)| {
            self.cx.loaded_var(argument).is_some() && self.cx.terms.as_int(value.term).is_some()
        };
        self.cx.cfg.is_in_loop(self.cx.point.block)
            && call.arguments.iter().zip(call.values.iter()).any(is_counter)
    }

    fn end_with(
        &mut self,
        path: &mut Path,
        binding: &mut Binding,
        outcome: &Outcome,
        choice: Choice,
    ) -> Progress {
        self.choose(path, binding, outcome, choice)?;
        self.assume_all(path, binding, &outcome.ensures)?;
        for &root in &outcome.shared {
            let root = self.bind(path, binding, root).term;
            self.cx.share(path, self.cx.terms.root(root), WHOLE);
        }
        let with = |status| outcome.objects.iter().filter(move |object| object.status == status);
        for object in with(Status::Escaped) {
            let root = self.bind(path, binding, object.root).term;
            self.cx.escape(path, root);
        }
        let is_uncertain = matches!(choice, Choice::Forked);
        if outcome.called_unknown && outcome.locks.is_empty() {
            self.expose_locks(path, binding.call);
        }
        for lock in &outcome.locks {
            let site = lock.site.as_ref().map(|site| self.cx.trace.intern_site(site));
            let usage =
                Use { site, is_uncertain, ..self.use_of(binding, lock.address, Action::Lock) };
            let address = self.bind(path, binding, lock.address);
            self.lock(path, address, lock.first, lock.now, usage);
        }
        for &(root, size) in &outcome.sizes {
            let (root, size) =
                (self.bind(path, binding, root).term, self.bind(path, binding, size).term);
            path.set_size(root, size);
        }
        if outcome.called_unknown {
            self.call_unknown_code(path, binding.call);
        } else if outcome.wrote_unknown {
            let stray = self.cx.fresh(Source::Hidden, Domain::Pointer(64));
            self.cx.havoc(path, Address::of(stray), 1);
        }
        let mut allocations: SmallVec<[(TermId, EntryId); 2]> = SmallVec::new();
        for &Lifetime { root, status, resource, offset, ref site } in with(Status::Owned) {
            let (root, site) = (self.bind(path, binding, root).term, site.as_ref());
            let site = site.map(|site| self.cx.trace.intern_site(site));
            let since = self.cx.record(path, EntryKind::Allocated(site));
            path.set_object(ObjectState { root, status, since, resource, offset });
            allocations.push((root, since));
        }
        for write in &outcome.writes {
            let (holder, mut value) =
                (self.bind(path, binding, write.root).term, self.bind(path, binding, write.value));
            let target = self.cx.terms.root(value.term);
            let is_result = binding.summary.terms[write.root.index()] == Term::Result;
            if let Some(&(_, since)) = allocations.iter().find(|block| block.0 == target) {
                value.origin = since;
            } else if write.site.is_some()
                || value.term == TermId::UNINIT
                || is_result && value.origin == EntryId::START
            {
                let site = write.site.as_ref().map(|site| self.cx.trace.intern_site(site));
                value.origin = self.cx.record(path, EntryKind::Yielded(site));
            }
            if matches!(self.cx.terms[target], Term::Symbol { source: Source::Expired, .. }) {
                path.set_status(target, Status::Expired, value.origin);
            }
            if holder != TermId::RESULT
                && self.cx.terms.as_int(self.cx.terms.root(holder)).is_none()
            {
                self.write(path, holder, (write.start, write.end), value);
            }
        }
        for object in with(Status::Freed) {
            let site = object.site.as_ref().map(|site| self.cx.trace.intern_site(site));
            let usage =
                Use { site, is_uncertain, ..self.use_of(binding, object.root, Action::Release) };
            let mut handle = self.bind(path, binding, object.root);
            handle.term = match object.offset.map(|offset| self.field_of(handle.term, offset)) {
                Some(at) => self.cx.terms.pointer(at.root, at.index, at.offset),
                None => self.cx.somewhere_in(handle.term),
            };
            self.release(path, handle, object.resource, usage);
        }
        Ok(())
    }

    fn write(&mut self, path: &mut Path, holder: TermId, (start, end): (i32, i32), value: Traced) {
        // Somewhere in what the callee was given, which is taken to lie at or after the pointer.
        let start = if start == WHOLE.0 { 0 } else { start };
        let (at, bits) = (self.field_of(holder, start), end.saturating_sub(start));
        match value.term {
            TermId::FORGOTTEN => self.cx.havoc(path, at, bits),
            _ => self.cx.store(path, at, bits, value),
        }
    }
}

fn is_size(term: Term) -> bool {
    matches!(term, Term::Parameter(_, Domain::Int(ty)) if !ty.signed && ty.bits >= 32)
}
