//! `division-by-zero`: an integer is divided by a value that was made zero, or found to be zero.

use crate::finding::Code;
use crate::paths::names;
use crate::paths::path::{Path, Value};
use crate::paths::suspect::{Action, Check, Suspect, Use};
use crate::paths::{Ended, Explorer, Flow, Need};

static CHECK: Check = Check {
    code: Code::DivisionByZero,
    bit: 2,
    message,
    value: Some("zero"),
    fault: |_| "used as a divisor here",
};

impl Explorer<'_> {
    /// A path goes on only with a divisor that is not zero.
    pub fn check_divisor(&mut self, path: &mut Path, divisor: Value, usage: Use) -> Flow {
        self.sample(path, Need::Divisor, divisor.term, usage);
        if path.facts.decide(&self.terms, divisor.term) == Some(false) {
            self.suspect_zero(&CHECK, path, divisor, usage);
            return Err(Ended);
        }
        self.suspects.pass(usage, CHECK.bit);
        path.facts.assume_truth(&mut self.terms, divisor.term, true).then_some(()).ok_or(Ended)
    }
}

fn message(explorer: &Explorer, suspect: &Suspect) -> String {
    let verb = explorer.verb(suspect);
    if suspect.usage.action == Action::Pass {
        let (name, callee) = (
            explorer.operand_name(suspect, "a value"),
            names::of_callee(explorer.function, suspect.point),
        );
        return format!("{callee} divides by {name} that {verb} zero")
            .replace("` that", "`, which");
    }
    format!("division by zero: {} {verb} zero", explorer.operand_name(suspect, "the divisor"))
}
