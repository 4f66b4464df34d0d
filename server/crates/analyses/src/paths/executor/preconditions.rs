//! Raises a callee's uses of its inputs again, with the caller's values.

use super::binding::Binding;
use super::{Executor, Progress};
use crate::paths::domain::{Action, Path, Source, Term, TermId};
use crate::paths::summary::{Condition, Precondition, Requirement};

impl Executor<'_, '_> {
    pub(super) fn meet(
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
                // The callee tests what this caller has not: `if (!p) return;`
                let is_tested = precondition.conditions.iter().flatten().any(|(term, _)| {
                    let tested = binding.summary.terms[term.index()];
                    *term == precondition.term
                        || matches!(tested, Term::Test(it, _) if it == precondition.term)
                });
                match (precondition.requirement, happens) {
                    (Requirement::Valid, Some(true)) if !is_tested => {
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

    /// Like [`Self::holds`], but takes a new block that may be valid to be so.
    fn happens(
        &mut self,
        path: &mut Path,
        binding: &mut Binding,
        conditions: &[Condition],
    ) -> Option<bool> {
        self.holds(path, binding, conditions).or_else(|| {
            let is_given = |condition: &Condition| {
                self.holds(path, binding, std::slice::from_ref(condition)).unwrap_or_else(|| {
                    let bound = self.bind(path, binding, condition.0).term;
                    let test = self.cx.terms.test(bound, condition.1.clone());
                    let (term, set) = self.cx.terms.as_test(test);
                    matches!(self.cx.terms[term], Term::Symbol { source: Source::Heap, .. })
                        && !self.cx.terms[set].contains(0)
                })
            };
            conditions.iter().all(is_given).then_some(true)
        })
    }
}
