//! `use-after-free`: a block is read, written or handed on after it was freed.
//!
//! Copying, comparing and printing the pointer itself are left alone.

use flowglass_ir::ExprId;

use crate::finding::Code;
use crate::paths::Explorer;
use crate::paths::names;
use crate::paths::path::{Path, Status, Value};
use crate::paths::suspect::{Action, Check, Suspect, Use};
use crate::paths::term::TermId;

static CHECK: Check = Check {
    code: Code::UseAfterFree,
    bit: 3,
    message,
    value: None,
    fault: |suspect| {
        if suspect.usage.action == Action::Return { "returned here" } else { "used here" }
    },
};

impl Explorer<'_> {
    pub fn check_not_freed(&mut self, path: &mut Path, pointer: Value, usage: Use) {
        self.check_status(&CHECK, Status::Freed, path, pointer, usage);
    }

    /// The callers of a function that only this file sees are judged by what they do with it.
    pub fn check_result_not_freed(&mut self, path: &mut Path, result: ExprId) {
        let node = &self.function[result];
        if let [cell] = path.cells[path.cells_of(TermId::RESULT)]
            && node.ty.is_pointer()
            && self.is_public()
        {
            self.check_not_freed(path, cell.value, Use::new(result, node.anchor, Action::Return));
        }
    }
}

fn message(explorer: &Explorer, suspect: &Suspect) -> String {
    let (name, verb) = (explorer.operand_name(suspect, "this pointer"), explorer.verb(suspect));
    let callee = names::of_callee(explorer.function, suspect.point);
    match suspect.usage.action {
        Action::Pass if suspect.usage.is_indirect => {
            format!("{callee} uses memory that {verb} already freed")
        }
        Action::Pass => format!("{name} {verb} passed to {callee} after it is freed"),
        Action::Return => format!("{name} {verb} returned after it is freed"),
        _ => format!("{name} {verb} used after it is freed"),
    }
}
