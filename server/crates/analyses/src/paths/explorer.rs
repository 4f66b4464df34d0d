//! What all the paths through one function share.

use std::rc::Rc;
use std::sync::Arc;

use flowglass_ir::{BlockId, Cfg, Function, Linkage, Point, Storage, Symbol, VarId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::PathSummary;
use super::demands::Samples;
use super::path::Path;
use super::shape::{Shape, var_index};
use super::suspect::Suspects;
use super::term::{Domain, Source, Term, TermId, Terms};
use super::trail::{EventId, EventKind, Trail};

/// The path goes no further: it is impossible, or has hit a fault.
pub struct Ended;

pub type Flow<T = ()> = Result<T, Ended>;

/// A call of a pure function: the function, the state of memory, and the arguments.
pub type PureCall = (TermId, u32, SmallVec<[TermId; 4]>);

/// How closely to follow the paths.
#[derive(Clone, Copy)]
pub struct Limits {
    pub paths: usize,
    /// On each path.
    pub cells: usize,
    /// Rounds of a loop that are run: exactly without a fork in them, exactly with one, and widened.
    pub straight_rounds: u8,
    pub forked_rounds: u8,
    pub widened_rounds: u8,
}

/// Work is counted in statements run on one path. Each function starts with some to spend, and
/// earns more for each point that it reaches, so the total is linear in its length.
#[derive(Default)]
pub struct Budget {
    pub spent: usize,
    pub points_reached: usize,
}

pub struct Explorer<'a> {
    pub function: &'a Function,
    pub cfg: &'a Cfg,
    pub shape: Shape<'a>,
    /// Outside loops, and inside. A costly loop does not starve the code after it.
    budgets: [Budget; 2],
    /// By block, how often it has run.
    pub visits: Vec<u32>,
    pub terms: Terms,
    pub trail: Trail,
    pub suspects: Suspects,
    pub samples: Samples,
    /// The paths that have returned.
    pub exits: Vec<Rc<Path>>,
    /// Paths that the current statement has split off.
    pub forks: Vec<Path>,
    pub pure_calls: FxHashMap<PureCall, TermId>,
    /// By address, the functions that the body names.
    pub callees: FxHashMap<TermId, (VarId, Option<Arc<PathSummary>>)>,
    /// By term, the last sweep that found it in use.
    pub marks: Vec<u32>,
    pub sweep: u32,
    pub point: Point,
    addresses: Vec<TermId>,
    /// The block of each step. Step 0 is for values that last the whole call.
    steps: Vec<BlockId>,
    slot: u32,
}

impl Budget {
    const AT_START: usize = 360;
    const FOR_EACH_POINT: usize = 3;

    fn earned(&self) -> usize {
        Self::AT_START + Self::FOR_EACH_POINT * self.points_reached
    }

    /// Even the tightest limits have not been enough, as in a tangle of jumps.
    pub fn is_exhausted(&self) -> bool {
        self.spent > 8 * self.earned()
    }

    pub fn limits(&self) -> Limits {
        let (paths, straight_rounds, forked_rounds, widened_rounds) =
            match 2 * self.spent / self.earned() {
                0 => (12, 20, 2, 3),
                1 => (6, 10, 1, 3),
                2 => (3, 1, 1, 2),
                3 => (2, 0, 0, 2),
                _ => (1, 0, 0, 2),
            };
        let cells = if paths > 3 { 128 } else { 48 };
        Limits { paths, cells, straight_rounds, forked_rounds, widened_rounds }
    }
}

impl<'a> Explorer<'a> {
    pub fn new(
        function: &'a Function,
        cfg: &'a Cfg,
        summary_of: &dyn Fn(&Symbol) -> Option<Arc<PathSummary>>,
    ) -> Self {
        let mut terms = Terms::with_capacity(function.exprs.len());
        let mut callees = FxHashMap::default();
        let mut addresses = Vec::with_capacity(function.vars.len());
        for (id, var) in function.vars.iter() {
            addresses.push(match &var.storage {
                Storage::Static { weak: true, .. } | Storage::Function { weak: true, .. } => {
                    let (slot, domain) = (var_index(id) as u32, Domain::Pointer(64));
                    terms.intern(Term::Symbol { step: 0, slot, source: Source::Hidden, domain })
                }
                Storage::Static { symbol, .. } | Storage::Function { symbol, .. } => {
                    terms.static_address(symbol)
                }
                Storage::String => terms.intern(Term::Literal),
                _ => terms.intern(Term::Frame(id)),
            });
            if let Storage::Function { symbol, .. } = &var.storage {
                callees.insert(addresses[var_index(id)], (id, summary_of(symbol)));
            }
        }
        let shape = Shape::new(function, cfg);
        Self {
            function,
            cfg,
            budgets: Default::default(),
            shape,
            visits: vec![0; function.blocks.len()],
            terms,
            trail: Trail::new(),
            suspects: Suspects::new(function),
            samples: Samples::new(function),
            exits: Vec::new(),
            forks: Vec::new(),
            pure_calls: FxHashMap::default(),
            callees,
            marks: Vec::new(),
            sweep: 0,
            point: BlockId::ENTRY.start(),
            addresses,
            steps: vec![BlockId::ENTRY; 2],
            slot: 0,
        }
    }

    /// Whether the function may have callers that this file does not show.
    pub fn is_public(&self) -> bool {
        self.function.symbol.linkage == Linkage::External
    }

    pub fn budget(&self) -> &Budget {
        &self.budgets[usize::from(self.cfg.is_in_loop(self.point.block))]
    }

    pub fn budget_mut(&mut self) -> &mut Budget {
        &mut self.budgets[usize::from(self.cfg.is_in_loop(self.point.block))]
    }

    pub fn address_of(&self, var: VarId) -> TermId {
        self.addresses[var_index(var)]
    }

    pub fn step(&self) -> u32 {
        self.steps.len() as u32 - 1
    }

    pub fn block_of_step(&self, step: u32) -> BlockId {
        self.steps[step as usize]
    }

    pub fn begin_step(&mut self, point: Point) {
        self.point = point;
        self.steps.push(point.block);
        self.slot = 0;
    }

    /// Lets the next path name its new values as the last one did, so that the two may be equal.
    pub fn begin_path(&mut self) {
        self.slot = 0;
    }

    pub fn fresh(&mut self, source: Source, domain: Domain) -> TermId {
        self.slot += 1;
        self.terms.intern(Term::Symbol { step: self.step(), slot: self.slot, source, domain })
    }

    /// The value number `number` that the current call makes, which is the same on every path.
    pub fn made_by_call(&mut self, number: u32, source: Source, domain: Domain) -> TermId {
        let (step, slot) = (self.step(), u32::MAX - number);
        self.terms.intern(Term::Symbol { step, slot, source, domain })
    }

    pub fn record(&mut self, path: &mut Path, kind: EventKind) -> EventId {
        path.last_event = self.trail.push(path.last_event, self.point, self.step(), kind);
        path.last_event
    }
}
