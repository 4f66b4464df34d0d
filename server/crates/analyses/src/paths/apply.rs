//! Applies a callee's summary: checks its demands, and follows each outcome that is possible.

use flowglass_ir::ExprId;
use smallvec::{SmallVec, smallvec};

use super::demands::Need;
use super::library::Call;
use super::path::{Address, Path, Status, Value, WHOLE};
use super::summary::{Condition, Demand, Outcome, PathSummary};
use super::suspect::{Action, Use};
use super::term::{Domain, Doubt, Source, Term, TermId};
use super::trail::{EventId, EventKind};
use super::{Ended, Explorer, Flow};

/// What a summary's terms stand for at one call, on one path.
struct Binding<'a> {
    call: &'a Call<'a>,
    summary: &'a PathSummary,
    values: SmallVec<[Option<Value>; 32]>,
}

/// How a path comes to follow an outcome.
#[derive(Clone, Copy)]
enum Choice {
    Forked,
    /// With the doubt of what rules out the others.
    Only(Doubt),
}

impl Explorer<'_> {
    pub fn apply(&mut self, path: &mut Path, call: &Call, summary: &PathSummary) -> Flow {
        let binding = &mut Binding { call, summary, values: smallvec![None; summary.terms.len()] };
        for (number, demand) in (0..).zip(&summary.demands) {
            self.meet(path, binding, demand, number)?;
        }
        // No summary tells what becomes of a variadic argument, or of an address given as a number.
        for (index, value) in call.values.iter().enumerate() {
            let is_number = |&argument: &ExprId| self.function[argument].ty.as_int().is_some();
            if index >= summary.parameters || call.arguments.get(index).is_some_and(is_number) {
                self.escape(path, value.term);
            }
        }
        self.assume_all(path, binding, &summary.always)?;
        let mut possible: SmallVec<[&Outcome; 4]> = SmallVec::new();
        let mut exclusion = Doubt::None;
        for outcome in &summary.outcomes {
            let mut conditions = outcome.conditions.chunks(1);
            if let Some(failed) = conditions.find(|it| self.holds(path, binding, it) == Some(false))
            {
                let value = self.bind(path, binding, failed[0].0);
                exclusion = exclusion.max(self.doubt_of_knowing(path, value));
                continue;
            }
            // Every input is read before anything is written.
            let writes = outcome.writes.iter().flat_map(|write| [write.root, write.value]);
            let objects = outcome.objects.iter().map(|object| object.0);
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

    fn bind(&mut self, path: &mut Path, binding: &mut Binding, number: TermId) -> Value {
        if let Some(value) = binding.values[number.index()] {
            return value;
        }
        let mut origin = EventId::START;
        let term = binding.summary.terms[number.index()].map(|operand| {
            let value = self.bind(path, binding, operand);
            origin = origin.max(value.origin);
            value.term
        });
        let (term, domain) = match term {
            Term::Result => {
                let address = binding.call.result.map(|result| self.address_of(result));
                (Some(address.unwrap_or(TermId::RESULT)), Domain::Pointer(64))
            }
            Term::Static(number) => (
                Some(self.terms.static_address(&binding.summary.statics[number as usize])),
                Domain::Pointer(64),
            ),
            Term::Parameter(index, domain) => {
                let argument = binding.call.values.get(index as usize);
                origin = argument.map_or(origin, |argument| argument.origin);
                (argument.map(|argument| self.terms.cast(argument.term, domain)), domain)
            }
            Term::Input { root, offset, domain } => {
                let value = self.load(path, self.field_of(root, offset), domain);
                origin = value.origin;
                (Some(value.term).filter(|&term| term != TermId::UNINIT), domain)
            }
            Term::Symbol { source, domain, .. } => {
                // Which outcome gave a value says something of it, though not what.
                let is_tied = source == Source::Outside && binding.summary.outcomes.len() > 1;
                let source = if is_tied { Source::Hidden } else { source };
                (Some(self.made_by_call(number.0, source, domain)), domain)
            }
            Term::Pointer { root, index, offset } => {
                let at = self.field_of(root, offset);
                let (index, offset) = self.terms.advance((at.index, at.offset), index, 1);
                (Some(self.terms.pointer(at.root, index, offset)), Domain::Pointer(64))
            }
            Term::Binary(op, a, b, ty) => (self.terms.binary(op, a, b, ty), Domain::Int(ty)),
            Term::Cast(a, ty) => (Some(self.terms.cast(a, Domain::Int(ty))), Domain::Int(ty)),
            Term::Test(a, set) => (
                Some(self.terms.test(a, binding.summary.sets[set.0 as usize].clone())),
                Domain::Unbounded,
            ),
            Term::Affine { term, factor, shift } => {
                (Some(self.terms.affine(term, factor.into(), shift.into())), Domain::Unbounded)
            }
            Term::Difference(a, b) => (Some(self.terms.difference(a, b)), Domain::Unbounded),
            plain => (Some(self.terms.intern(plain)), Domain::Unbounded),
        };
        let value = Value { term: self.bounded(path, term, domain), origin };
        binding.values[number.index()] = Some(value);
        value
    }

    fn field_of(&self, pointer: TermId, offset: i32) -> Address {
        let at = self.address(pointer);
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
            match path.facts.range(&self.terms, term).within(values) {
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
    ) -> Flow {
        for (term, values) in conditions {
            let term = self.bind(path, binding, *term).term;
            if !path.facts.assume(&mut self.terms, term, values) {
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
        demand: &Demand,
        number: u8,
    ) -> Flow {
        let mut usage = self.use_of(binding, demand.term, Action::Pass);
        usage.demand = Some(number);
        usage.site = Some(self.trail.intern_site(&demand.site));
        let happens = demand
            .conditions
            .as_ref()
            .and_then(|conditions| self.happens(path, binding, conditions));
        match (demand.need, binding.summary.terms[demand.term.index()], happens) {
            (Need::Initialized, Term::Input { root, offset, domain }, Some(true)) => {
                let holder = self.bind(path, binding, root).term;
                self.check_initialized(path, self.field_of(holder, offset), domain, usage);
            }
            (Need::Divisor, _, Some(true)) => {
                let divisor = self.bind(path, binding, demand.term);
                self.check_divisor(path, divisor, usage)?;
            }
            (Need::Valid, _, Some(true)) => {
                let pointer = self.bind(path, binding, demand.term);
                self.check_pointer(path, pointer, usage)?;
            }
            (Need::Valid | Need::Alive, term, Some(true) | None)
                if happens.is_some() || matches!(term, Term::Parameter(..)) =>
            {
                let pointer = self.bind(path, binding, demand.term);
                self.sample(path, Need::Alive, self.terms.root(pointer.term), usage);
                if path.status(self.terms.root(pointer.term)).is_none_or(Status::is_alive) {
                    self.suspects.pass(usage, 0);
                }
                self.check_alive(path, pointer, usage);
            }
            _ => {
                self.suspects.pass(usage, 0);
                self.sample(path, demand.need, TermId::ZERO, usage);
            }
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
                    let test = self.terms.test(bound, condition.1.clone());
                    let (term, set) = self.terms.as_test(test);
                    let is_new_block =
                        matches!(self.terms[term], Term::Symbol { source: Source::Heap, .. });
                    verdict = verdict.filter(|_| is_new_block && !self.terms[set].contains(0));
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
    ) -> Flow {
        let (forked, mut own_doubt, mut doubt) = match choice {
            Choice::Forked => (true, outcome.doubt, outcome.doubt),
            Choice::Only(exclusion) => (false, Doubt::None, exclusion),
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
                let is_empty = path.facts.constant(&self.terms, term) == Some(0)
                    && is_size(binding.summary.terms[condition[0].0.index()]);
                is_degenerate |= is_empty;
                let assumed = match self.doubt_of_assuming(path, term) {
                    // A callee's test for null says nothing of what this caller passes.
                    Doubt::Opaque if is_argument => Doubt::Unlikely,
                    // Nor does its test for a size of zero.
                    assumed if is_empty => assumed.max(Doubt::Opaque),
                    assumed => assumed,
                };
                doubt = doubt.max(assumed);
                if !self.terms.traits(term).is_input {
                    own_doubt = own_doubt.max(assumed);
                }
            } else {
                let value = self.bind(path, binding, condition[0].0);
                doubt = doubt.max(self.doubt_of_knowing(path, value));
            }
        }
        if forked || doubt > Doubt::Free {
            // What a record alone gives is for its invariants to say, unlike a search for a key.
            let is_accessor =
                matches!(binding.call.arguments, [only] if self.points_to_record(*only));
            let is_free = |value: &Value| self.terms.traits(value.term).doubt <= Doubt::Free;
            let is_open_ended = forked
                && self.is_public()
                && !is_accessor
                && !is_degenerate
                && !self.passes_counter(binding.call)
                && binding.call.values.iter().all(is_free);
            self.record(
                path,
                EventKind::Outcome { doubt, signalled: outcome.signalled, is_open_ended },
            );
        }
        if forked {
            (path.doubt, path.forks) = (path.doubt.max(own_doubt), path.forks + 1);
        }
        Ok(())
    }

    /// A value that settles a condition may itself be no more than a guess of this path's, or the
    /// result of an earlier call's outcome that is one.
    fn doubt_of_knowing(&self, path: &Path, value: Value) -> Doubt {
        let source = self.trail.source(value.origin);
        let events = self.trail.history(source).map(|id| &self.trail[id]);
        let mut same_step = events.take_while(|event| event.step == self.trail[source].step);
        let inherited = same_step.find_map(|event| match event.kind {
            EventKind::Outcome { doubt, .. } => Some(doubt),
            _ => None,
        });
        self.doubt_of_assuming(path, value.term)
            .max(inherited.unwrap_or_default())
            .min(Doubt::Opaque)
    }

    /// A loop that counts through a collection asks only for what is there.
    fn passes_counter(&self, call: &Call) -> bool {
        let is_counter = |(&argument, value): (&ExprId, &Value)| {
            self.loaded_var(argument).is_some() && self.terms.as_int(value.term).is_some()
        };
        self.cfg.is_in_loop(self.point.block)
            && call.arguments.iter().zip(call.values.iter()).any(is_counter)
    }

    fn end_with(
        &mut self,
        path: &mut Path,
        binding: &mut Binding,
        outcome: &Outcome,
        choice: Choice,
    ) -> Flow {
        self.choose(path, binding, outcome, choice)?;
        self.assume_all(path, binding, &outcome.ensures)?;
        for &root in &outcome.shared {
            let root = self.bind(path, binding, root).term;
            self.share(path, self.terms.root(root), WHOLE);
        }
        for (root, status, _) in &outcome.objects {
            if *status == Status::Escaped {
                let root = self.bind(path, binding, *root).term;
                self.escape(path, root);
            }
        }
        if outcome.called_unknown {
            self.call_unknown_code(path, binding.call);
        } else if outcome.wrote_unknown {
            let stray = self.fresh(Source::Hidden, Domain::Pointer(64));
            self.scramble(path, Address::of(stray), 1);
        }
        let mut allocations: SmallVec<[(TermId, EventId); 2]> = SmallVec::new();
        for (root, _, site) in outcome.objects.iter().filter(|object| object.1 == Status::Owned) {
            let (root, site) = (self.bind(path, binding, *root).term, site.as_ref());
            let site = site.map(|site| self.trail.intern_site(site));
            let since = self.record(path, EventKind::Allocated(site));
            path.set_status(root, Status::Owned, since);
            allocations.push((root, since));
        }
        for write in &outcome.writes {
            let (holder, mut value) =
                (self.bind(path, binding, write.root).term, self.bind(path, binding, write.value));
            let target = self.terms.root(value.term);
            let is_result = binding.summary.terms[write.root.index()] == Term::Result;
            if let Some(&(_, since)) = allocations.iter().find(|block| block.0 == target) {
                value.origin = since;
            } else if write.site.is_some()
                || value.term == TermId::UNINIT
                || is_result && value.origin == EventId::START
            {
                let site = write.site.as_ref().map(|site| self.trail.intern_site(site));
                value.origin = self.record(path, EventKind::Yielded(site));
            }
            if matches!(self.terms[target], Term::Symbol { source: Source::Expired, .. }) {
                path.set_status(target, Status::Expired, value.origin);
            }
            if holder != TermId::RESULT && self.terms.as_int(self.terms.root(holder)).is_none() {
                self.write(path, holder, (write.start, write.end), value);
            }
        }
        for (number, _, site) in outcome.objects.iter().filter(|object| object.1 == Status::Freed) {
            let site = site.as_ref().map(|site| self.trail.intern_site(site));
            let usage = Use { site, ..self.use_of(binding, *number, Action::Free) };
            let pointer = self.bind(path, binding, *number);
            self.release(path, pointer, usage, site);
        }
        Ok(())
    }

    fn write(&mut self, path: &mut Path, holder: TermId, (start, end): (i32, i32), value: Value) {
        // Somewhere in what the callee was given, which is taken to lie at or after the pointer.
        let start = if start == WHOLE.0 { 0 } else { start };
        let (at, bits) = (self.field_of(holder, start), end.saturating_sub(start));
        match value.term {
            TermId::FORGOTTEN => self.scramble(path, at, bits),
            _ => self.store(path, at, bits, value),
        }
    }
}

fn is_size(term: Term) -> bool {
    matches!(term, Term::Parameter(_, Domain::Int(ty)) if !ty.signed && ty.bits >= 32)
}
