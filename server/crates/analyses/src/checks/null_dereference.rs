//! `null-dereference`: a pointer that was set to null, or found to be null, is followed.
//!
//! A pointer that merely could be null is no evidence: neither a parameter nor the result of an
//! allocation that nobody tests.

use crate::finding::Code;
use crate::paths::names;
use crate::paths::path::{Path, Value};
use crate::paths::ranges::Ranges;
use crate::paths::suspect::{Action, Check, Suspect, Use};
use crate::paths::term::{Domain, Term};
use crate::paths::{Ended, Explorer, Flow};

static CHECK: Check = Check {
    code: Code::NullDereference,
    bit: 1,
    message,
    value: Some("null"),
    fault: |suspect| {
        if suspect.usage.action == Action::Call { "called here" } else { "dereferenced here" }
    },
};

impl Explorer<'_> {
    /// A path goes on only with a pointer that is not null.
    pub fn check_not_null(&mut self, path: &mut Path, pointer: Value, usage: Use) -> Flow {
        let root = self.terms.root(pointer.term);
        let null =
            usage.expr.and_then(|expr| Domain::of(&self.function[expr].ty)).map_or(0, Domain::null);
        let (is_null, is_open) = match (self.terms[root], path.facts.get(root)) {
            (Term::Int(value), _) => (value == null, false),
            (Term::Frame(_) | Term::Static(_) | Term::Literal, _) => (false, false),
            (_, Some(set)) => {
                (self.terms[set].single() == Some(null), self.terms[set].contains(null))
            }
            (_, None) => (false, true),
        };
        if is_null {
            self.suspect_zero(&CHECK, path, Value { term: root, ..pointer }, usage);
            return Err(Ended);
        }
        if is_open {
            path.facts.assume(&mut self.terms, root, &Ranges::all_but(null));
        }
        if usage.demand.is_none() || path.status(root).is_none_or(|status| status.is_alive()) {
            self.suspects.pass(usage, CHECK.bit);
        }
        Ok(())
    }
}

fn message(explorer: &Explorer, suspect: &Suspect) -> String {
    let (name, verb) = (explorer.operand_name(suspect, "this pointer"), explorer.verb(suspect));
    let callee = names::of_callee(explorer.function, suspect.point);
    match suspect.usage.action {
        Action::Pass if suspect.usage.is_indirect => {
            format!("{callee} dereferences a pointer that {verb} null")
        }
        Action::Pass if suspect.usage.site.is_some() => {
            format!("{name} {verb} null, and {callee} dereferences it")
        }
        Action::Pass | Action::Free => format!("{name} {verb} null, which {callee} does not allow"),
        Action::Call => format!("{name} {verb} null when it is called"),
        _ => format!("{name} {verb} null when it is dereferenced"),
    }
}
