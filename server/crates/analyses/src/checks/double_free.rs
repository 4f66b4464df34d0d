//! `double-free`: a block is freed or resized after it was freed.

use crate::finding::Code;
use crate::paths::Explorer;
use crate::paths::names;
use crate::paths::path::{Path, Status, Value};
use crate::paths::suspect::{Check, Suspect, Use};

static CHECK: Check =
    Check { code: Code::DoubleFree, bit: 4, message, value: None, fault: |_| "freed again here" };

impl Explorer<'_> {
    pub fn check_freed_once(&mut self, path: &mut Path, pointer: Value, usage: Use) {
        self.check_status(&CHECK, Status::Freed, path, pointer, usage);
    }
}

fn message(explorer: &Explorer, suspect: &Suspect) -> String {
    let verb = explorer.verb(suspect);
    if suspect.usage.is_indirect {
        let callee = names::of_callee(explorer.function, suspect.point);
        return format!("{callee} frees memory that {verb} already freed");
    }
    format!("{} {verb} freed twice", explorer.operand_name(suspect, "this block"))
}
