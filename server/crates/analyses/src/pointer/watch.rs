//! Lets a reader watch an algorithm work on one function's pointers. The program is solved again
//! for this, which numbers everything as before, so the first solution can name what is seen.

use flowglass_dataflow::Stopped;
use flowglass_ir::{Cancel, Type};
use indexmap::IndexSet;

use super::cells::CellId;
use super::constraints::{Local, Register};
use super::memory::{Object, ObjectId, Site, is_marker};
use super::program::FunctionId;
use super::set::Set;
use super::{Analysis, Offsets, Target, Targets, insensitive, sensitive};

/// How many heap objects are watched, of those that the function's variables lead to.
const MAX_HEAP_OBJECTS: usize = 24;

/// A pointer, and all that it may point to.
pub struct Pair {
    pub holder: Target,
    pub targets: Targets,
}

/// Where a solver keeps a pointer.
#[derive(Clone, Copy)]
pub(super) enum Store {
    Register(Register),
    Cell(CellId),
}

/// One visit to a node of the constraint graph.
pub struct Wave<'a> {
    /// Counted from 1.
    pub number: u32,
    watched: &'a Watched<'a>,
    /// For each watched pointer, its set, and whether it is in the visited node.
    states: &'a [(Set, bool)],
}

/// Is shown each calling context of a function, as an analysis to run.
pub trait Watcher {
    /// `pairs` gives nothing for a state that control does not reach.
    fn context<A: flowglass_dataflow::Analysis>(
        &mut self,
        callers: &[Site],
        analysis: &A,
        pairs: impl Fn(&A::State) -> Option<Vec<Pair>>,
    ) -> Result<(), Stopped>;
}

pub(super) struct Watched<'a> {
    analysis: &'a Analysis,
    pub function: FunctionId,
    pub pointers: Vec<(Store, Target)>,
}

impl Target {
    /// The start of the same object.
    pub fn whole(&self) -> Self {
        Self { offsets: Offsets::ZERO, ..self.clone() }
    }
}

impl Wave<'_> {
    pub fn pairs(&self) -> Vec<Pair> {
        self.watched.pairs(self.states.iter().map(|state| Some(state.0.clone())))
    }

    /// Those of the visited node: several, once they are unified or found to lie on a cycle.
    pub fn visited(&self) -> Vec<Pair> {
        self.watched
            .pairs(self.states.iter().map(|(set, is_visited)| is_visited.then(|| set.clone())))
    }
}

impl<'a> Watched<'a> {
    /// The function's named variables, and the heap near them.
    fn new(analysis: &'a Analysis, function: FunctionId) -> Self {
        let (constraints, memory) = (&analysis.constraints, &analysis.bounds.memory);
        let code = constraints.program.body(function);
        let mut watched = Self { analysis, function, pointers: Vec::new() };
        let mut objects = IndexSet::new();
        let locals = constraints.body(function).locals.iter();
        for &(var, local) in locals.filter(|local| !code[local.0].name.is_empty()) {
            match local {
                Local::Register(register) => {
                    let holder = holder(Object::Local(function, var), &code[var].ty, Offsets::ZERO);
                    watched.pointers.push((Store::Register(register), holder));
                }
                Local::Object(object) => _ = objects.insert(object),
            }
        }
        let symbols = code
            .vars
            .values()
            .filter_map(|var| constraints.program.resolve(function, var.symbol()?));
        objects
            .extend(symbols.map(|symbol| memory.owner(constraints.addresses[symbol.0 as usize])));

        let most = objects.len() + MAX_HEAP_OBJECTS;
        let (mut listed, mut followed) = (0, 0);
        loop {
            while let Some(&(store, _)) = watched.pointers.get(followed) {
                followed += 1;
                let set = watched.settled(store);
                let heap = set.iter().map(|at| memory.owner(at)).filter(|&it| memory.is_heap(it));
                objects.extend(heap.take(most.saturating_sub(objects.len())));
            }
            let Some(&object) = objects.get_index(listed) else { return watched };
            listed += 1;
            watched.add_cells(object);
        }
    }

    /// A cell that never holds an object's address may well be a number, and is left out.
    fn add_cells(&mut self, object: ObjectId) {
        let memory = &self.analysis.bounds.memory;
        let ty = memory.ty(object);
        for &cell in memory.cells.of(object) {
            let holds_address = self.settled(Store::Cell(cell)).iter().any(|at| !is_marker(at));
            let Offsets { first, last, stride } =
                if ty.is_pointer() { Offsets::ZERO } else { memory.cells.get(cell).slots };
            let [first, last, stride] =
                [first, last, stride].map(|slots| slots.saturating_mul(memory.slot));
            let offsets = Offsets { first, last, stride };
            if ty.is_pointer() || holds_address && !matches!(ty, Type::Int(_)) {
                self.pointers
                    .push((Store::Cell(cell), holder(memory.object(object).clone(), ty, offsets)));
            }
        }
    }

    /// In the flow-insensitive solution.
    fn settled(&self, store: Store) -> Set {
        let bounds = &self.analysis.bounds;
        match store {
            Store::Cell(cell) => bounds.set(bounds.cell(cell)).clone(),
            Store::Register(register) => {
                let instances = bounds.instances_of[self.function.0 as usize].iter();
                instances.flat_map(|&id| bounds.set(bounds.register(id, register)).iter()).collect()
            }
        }
    }

    /// From one set for each pointer. A pointer with none, or an empty one, is left out.
    pub fn pairs(&self, sets: impl Iterator<Item = Option<Set>>) -> Vec<Pair> {
        let pairs = self.pointers.iter().zip(sets).filter_map(|((_, holder), set)| {
            Some(Pair {
                holder: holder.clone(),
                targets: self.analysis.targets(&set?, &Type::Any)?,
            })
        });
        pairs.collect()
    }
}

fn holder(object: Object, ty: &Type, offsets: Offsets) -> Target {
    Target { object, ty: ty.clone(), offsets, is_single: false, is_escaped: false }
}

impl Analysis {
    /// A function's pointers in the flow-insensitive solution.
    pub fn pairs(&self, function: FunctionId) -> Vec<Pair> {
        let watched = Watched::new(self, function);
        watched.pairs(watched.pointers.iter().map(|pointer| Some(watched.settled(pointer.0))))
    }

    /// For a flow-insensitive mode: shows each visit that sends on news from one of the function's
    /// pointers.
    pub fn watch_waves(
        &self,
        function: FunctionId,
        cancel: &Cancel,
        observe: &mut dyn FnMut(Wave<'_>),
    ) -> Result<(), Stopped> {
        let watched = &Watched::new(self, function);
        let show = &mut |number, states: &[_]| observe(Wave { number, watched, states });
        insensitive::watch(&self.constraints, self.options, watched, cancel, show)
    }

    /// For FCPA and LFCPA: shows each of the function's contexts, once all are solved.
    pub fn watch_contexts(
        &self,
        function: FunctionId,
        cancel: &Cancel,
        watcher: &mut impl Watcher,
    ) -> Result<(), Stopped> {
        let watched = Watched::new(self, function);
        sensitive::watch(&self.constraints, &self.bounds, self.options, &watched, cancel, watcher)
    }
}
