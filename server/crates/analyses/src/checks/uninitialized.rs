//! `uninitialized`: a scalar is read from memory that nothing has written.
//!
//! Copying a record is no read of its fields, and neither is taking an address.

use crate::finding::Code;
use crate::paths::names::{self, quoted};
use crate::paths::path::{Address, Path, Value};
use crate::paths::suspect::{Action, Check, Suspect, Use};
use crate::paths::term::{Domain, Source, TermId};
use crate::paths::{Explorer, Need};

static CHECK: Check = Check {
    code: Code::Uninitialized,
    bit: 0,
    message,
    value: Some("uninitialized"),
    fault: |_| "read here",
};

impl Explorer<'_> {
    /// Reads a scalar. One that was never written is suspected once, and is then some value.
    pub fn check_initialized(
        &mut self,
        path: &mut Path,
        at: Address,
        domain: Domain,
        usage: Use,
    ) -> Value {
        let value = self.load(path, at, domain);
        self.sample(path, Need::Initialized, value.term, usage);
        if value.term != TermId::UNINIT {
            self.suspects.pass(usage, CHECK.bit);
            return value;
        }
        self.suspect_unwritten(path, at, domain.bits(), value, usage);
        let garbage = self.fresh(Source::Blurred, domain).into();
        self.put(path, at, at.extent(domain.bits()), garbage);
        garbage
    }

    /// Checks memory of which only some part need be written.
    pub fn check_some_initialized(&mut self, path: &mut Path, at: Address, bits: i32, usage: Use) {
        // Not the bit of the argument's own read, which passes.
        let usage = Use { demand: usage.demand.or(Some(0)), ..usage };
        match self.never_written(path, at, bits).filter(|_| bits > 0) {
            Some(value) => self.suspect_unwritten(path, at, bits, value, usage),
            None => self.suspects.pass(usage, CHECK.bit),
        }
    }

    fn suspect_unwritten(
        &mut self,
        path: &mut Path,
        at: Address,
        bits: i32,
        value: Value,
        usage: Use,
    ) {
        let cause = Some(self.trail.source(value.origin));
        let extent = if at.is_exact() { at.extent(bits) } else { at.array };
        let subject = Some((at.root, Some(extent)));
        self.suspects.add(Suspect { cause, subject, ..self.suspect(&CHECK, path, value, usage) });
        // The rest of what was left unwritten with it is the same mistake.
        let same = path.overlapping(at.root, TermId::ZERO, extent);
        let unwritten =
            path.cells[same].iter_mut().filter(|cell| cell.value.term == TermId::UNINIT);
        unwritten.for_each(|cell| cell.value.term = TermId::FORGOTTEN);
    }
}

fn message(explorer: &Explorer, suspect: &Suspect) -> String {
    let verb = explorer.verb(suspect);
    if suspect.usage.action != Action::Pass {
        return format!(
            "{} {verb} read before it is given a value",
            explorer.operand_name(suspect, "this value")
        );
    }
    let (function, callee) =
        (explorer.function, names::of_callee(explorer.function, suspect.point));
    let pointee = suspect.usage.expr.and_then(|expr| names::of_pointee(function, expr));
    format!(
        "{callee} reads {}, which {verb} uninitialized",
        quoted(pointee, "memory through this argument")
    )
}
