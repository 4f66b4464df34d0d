//! `dangling-pointer`: the address of a local is used after its lifetime, or outlives the call.

use flowglass_ir::ExprId;

use crate::finding::Code;
use crate::paths::Explorer;
use crate::paths::names::{self, quoted};
use crate::paths::path::{Path, Status, Value};
use crate::paths::suspect::{Action, Check, Suspect, Use};
use crate::paths::term::{Region, Term, TermId};

static CHECK: Check = Check {
    code: Code::DanglingPointer,
    bit: 5,
    message,
    value: None,
    fault: |suspect| match suspect.usage.action {
        Action::Return => "returned here, as its lifetime ends",
        Action::Store => "stored here, and still there when the function returns",
        _ => "used here",
    },
};

impl Explorer<'_> {
    pub fn check_not_expired(&mut self, path: &mut Path, pointer: Value, usage: Use) {
        self.check_status(&CHECK, Status::Expired, path, pointer, usage);
    }

    /// Looks for addresses in the frame that a return leaves with the caller.
    ///
    /// One that was stored for a later call to find is only untidy. Like one that a function
    /// private to the file leaves in an argument, it is reported if a caller uses it.
    pub fn check_addresses_left(&mut self, path: &mut Path, result: Option<ExprId>) {
        for at in 0..path.cells.len() {
            let cell = path.cells[at];
            if self.terms.region(self.terms.root(cell.value.term)) != Region::Frame {
                continue;
            }
            let stored = self.trail[cell.value.origin];
            let is_for_caller = stored.step > path.last_call;

            let usage = match (result, self.terms.region(cell.root)) {
                (Some(expr), _)
                    if cell.root == TermId::RESULT && self.function[expr].ty.as_int().is_none() =>
                {
                    Use::at(self.function[expr].anchor, Action::Return)
                }
                _ if cell.root == TermId::RESULT => {
                    path.cells[at].value = TermId::FORGOTTEN.into();
                    continue;
                }
                (_, Region::Global | Region::Caller) if is_for_caller && self.is_public() => {
                    Use::at(self.function.anchor(stored.point), Action::Store)
                }
                _ => continue,
            };
            let cause = Some(self.trail.source(cell.value.origin));
            self.suspects.add(Suspect { cause, ..self.suspect(&CHECK, path, cell.value, usage) });
            path.cells[at].value = TermId::FORGOTTEN.into();
        }
    }
}

fn message(explorer: &Explorer, suspect: &Suspect) -> String {
    let local = match explorer.terms[explorer.terms.root(suspect.value.term)] {
        Term::Frame(var) => {
            Some(explorer.function[var].name.to_string()).filter(|name| !name.is_empty())
        }
        _ => None,
    };
    let local = quoted(local, "a local");
    match suspect.usage.action {
        Action::Return => format!("the address of {local} is returned, and dangles"),
        Action::Store => format!("the address of {local} outlives the call, and dangles"),
        _ if suspect.usage.is_indirect => {
            let callee = names::of_callee(explorer.function, suspect.point);
            format!("{callee} uses {local} after its lifetime has ended")
        }
        _ => {
            let points = if explorer.suspects.is_doomed(suspect) { "points" } else { "may point" };
            format!(
                "{} {points} to {local}, whose lifetime has ended",
                explorer.operand_name(suspect, "this pointer")
            )
        }
    }
}
