//! Faults seen on single paths, kept until the whole function is explored and they can be weighed.

use flowglass_ir::{Anchor, ExprId, Function, Point};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Explorer;
use super::path::{Extent, Path, Status, Value};
use super::term::TermId;
use super::trail::{EventId, SiteId};
use crate::finding::Code;

const MOST_SUSPECTS: usize = 512;
/// Paths that are kept for one place in the code.
const MOST_ALIKE: u8 = 8;

/// One kind of fault, and how to put it into words.
pub struct Check {
    pub code: Code,
    /// The bit that marks a use as having passed it. Below 8.
    pub bit: u8,
    pub message: fn(&Explorer, &Suspect) -> String,
    /// What the bad value is called in notes, if the fault lies in a value.
    pub value: Option<&'static str>,
    /// The last note.
    pub fault: fn(&Suspect) -> &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Read,
    Dereference,
    Call,
    Divide,
    Pass,
    Free,
    Return,
    /// Stores where the caller will find it.
    Store,
    Lose,
}

/// A place in the code that needs a good value.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    /// What gives the value, or the argument that it is reached from.
    pub expr: Option<ExprId>,
    pub anchor: Anchor,
    pub action: Action,
    /// The value is not the argument itself.
    pub is_indirect: bool,
    /// Which of a callee's demands this is, and where in the callee the use happens.
    pub demand: Option<u8>,
    pub site: Option<SiteId>,
}

pub struct Suspect {
    pub check: &'static Check,
    pub usage: Use,
    pub point: Point,
    pub last_event: EventId,
    pub value: Value,
    /// What made the value bad. Absent if that is for a test on the path to show.
    pub cause: Option<EventId>,
    /// The memory or, without an extent, the block that is in a bad state.
    pub subject: Option<(TermId, Option<Extent>)>,
    /// The program is seen to go on from it.
    pub is_confirmed: bool,
}

/// Something that some path does which could put a fault right: a write to an extent, or without
/// one, the handing on of a block.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cure {
    pub root: TermId,
    pub extent: Option<Extent>,
    pub point: Point,
}

pub struct Suspects {
    pub list: Vec<Suspect>,
    pub cures: FxHashSet<Cure>,
    /// By expression and [`Use::bit`]: some path gets by there.
    passed: Vec<u32>,
    counts: FxHashMap<(Code, Point, Anchor), u8>,
}

impl Use {
    pub fn new(expr: ExprId, anchor: Anchor, action: Action) -> Self {
        Self { expr: Some(expr), ..Self::at(anchor, action) }
    }

    pub fn at(anchor: Anchor, action: Action) -> Self {
        Self { expr: None, anchor, action, is_indirect: false, demand: None, site: None }
    }

    pub fn index(self) -> usize {
        self.expr.map_or(0, |expr| u32::from(expr.into_raw()) as usize)
    }

    /// Tells apart the uses of one expression: by a callee's demand, or else by `kind`.
    pub fn bit(self, kind: u8) -> u32 {
        1 << self.demand.map_or(kind, |demand| 8 + demand)
    }
}

impl Suspects {
    pub fn new(function: &Function) -> Self {
        let passed = vec![0; function.exprs.len()];
        Self { list: Vec::new(), cures: FxHashSet::default(), passed, counts: FxHashMap::default() }
    }

    pub fn pass(&mut self, usage: Use, bit: u8) {
        self.passed[usage.index()] |= usage.bit(bit);
    }

    /// Whether every path that gets to the use is faulty there.
    pub fn is_doomed(&self, suspect: &Suspect) -> bool {
        let usage = suspect.usage;
        usage.expr.is_some() && self.passed[usage.index()] & usage.bit(suspect.check.bit) == 0
    }

    pub fn cure(&mut self, root: TermId, extent: Option<Extent>, point: Point) {
        self.cures.insert(Cure { root, extent, point });
    }

    pub fn confirm(&mut self, path: &Path) {
        path.leaks.iter().for_each(|&leak| self.list[leak as usize].is_confirmed = true);
    }

    /// The suspect's number, unless there are enough like it.
    pub fn add(&mut self, suspect: Suspect) -> Option<u32> {
        let count = self
            .counts
            .entry((suspect.check.code, suspect.point, suspect.usage.anchor))
            .or_default();
        (*count < MOST_ALIKE && self.list.len() < MOST_SUSPECTS).then(|| {
            *count += 1;
            self.list.push(suspect);
            self.list.len() as u32 - 1
        })
    }
}

impl Explorer<'_> {
    /// A suspect at the current point, for its check to add to.
    pub fn suspect(
        &self,
        check: &'static Check,
        path: &Path,
        value: Value,
        mut usage: Use,
    ) -> Suspect {
        if usage.anchor.is_none() {
            usage.anchor = self.function.anchor(self.point);
        }
        let (point, last_event) = (self.point, path.last_event);
        Suspect {
            check,
            usage,
            point,
            last_event,
            value,
            cause: None,
            subject: None,
            is_confirmed: true,
        }
    }

    /// Suspects a pointer to an object with a bad status. It then loses that, so that it is
    /// suspected once.
    pub fn check_status(
        &mut self,
        check: &'static Check,
        bad: Status,
        path: &mut Path,
        pointer: Value,
        usage: Use,
    ) {
        let root = self.terms.root(pointer.term);
        match path.object(root) {
            Some(object)
                if object.status == bad && path.facts.constant(&self.terms, root).is_none() =>
            {
                self.suspects.add(Suspect {
                    cause: Some(object.since),
                    ..self.suspect(check, path, pointer, usage)
                });
                path.set_status(root, Status::Escaped, EventId::START);
            }
            // A demand has one bit for all checks, which the check for null sets.
            _ if usage.demand.is_some() => {}
            _ => self.suspects.pass(usage, check.bit),
        }
    }

    /// A suspect for a value that is zero or null.
    pub fn suspect_zero(&mut self, check: &'static Check, path: &Path, value: Value, usage: Use) {
        let is_constant = self.terms.as_int(value.term).is_some();
        let cause = is_constant.then(|| self.trail.source(value.origin));
        self.suspects.add(Suspect { cause, ..self.suspect(check, path, value, usage) });
    }
}
