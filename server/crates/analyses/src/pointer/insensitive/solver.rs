//! Solves the constraints on memory. Calls are bound in [`super::calls`].

use std::rc::Rc;

use flowglass_dataflow::Stopped;
use flowglass_ir::{Cancel, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::difference::{Difference, MIN_SHARED};
use super::graph::{Graph, NodeId};
use super::{CallSite, CellNodes, Instance, InstanceId, Solution, Variant};
use crate::pointer::constraints::{Access, Constraint, Constraints, Operand, ShiftId};
use crate::pointer::heap::heap_object;
use crate::pointer::memory::{
    CellId, Interner, LocationId, Memory, Object, ObjectId, Site, UNKNOWN, is_marker,
};
use crate::pointer::offsets::Shift;
use crate::pointer::program::FunctionId;
use crate::pointer::set::Set;
use crate::pointer::{HeapModel, Mode};

/// Holds every address that code outside the program has learnt.
pub(super) const ESCAPED: NodeId = 0;

/// Limits that keep any input within about a minute and a gigabyte.
const MAX_STEPS: u64 = 1_500_000_000;
const MAX_EDGES: usize = 25_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Value {
    Node(NodeId),
    Address(LocationId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Transfer {
    LoadInto(NodeId),
    Store(Value),
}

/// Sorted, so that those with one shift share the work of applying it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Watcher {
    Access(ShiftId, Transfer),
    Shift(ShiftId, NodeId),
    Callee { call: u32, receiver: Option<LocationId> },
    Receiver { call: u32 },
    Escape,
}

pub(super) struct Solver<'a> {
    pub constraints: &'a Constraints,
    pub mode: Mode,
    heap: HeapModel,
    pub graph: Graph<Watcher>,
    pub memory: Memory,
    pub cells: Vec<CellNodes>,
    pub instances: Vec<Instance>,
    pub instances_of: Vec<Vec<InstanceId>>,
    pub instance_ids: FxHashMap<(FunctionId, Variant), InstanceId>,
    /// Instances before this have had their constraints added.
    added: usize,
    pub calls: Vec<CallSite>,
    pub bound: FxHashSet<(u32, InstanceId)>,
    escaped: Set,
    /// Pairs of nodes to merge, once no node is being visited.
    pub equalities: Vec<(NodeId, NodeId)>,
    /// For Steensgaard's analysis, a node that points to each location.
    pub holders: FxHashMap<LocationId, NodeId>,
    /// For the unifying analyses, one of the cells that a node points to.
    pub beneath: FxHashMap<(NodeId, Option<ShiftId>), NodeId>,
    /// How many constraints the copies for receivers hold.
    pub copied: usize,
    /// The larger differences seen, and what each shift has made of them.
    differences: Interner<Set>,
    pub hubs: FxHashMap<(u32, ShiftId), CellNodes>,
    pub shifted: FxHashMap<(u32, ShiftId), Set>,
    pub steps: u64,
}

pub(in crate::pointer) fn solve(
    constraints: &Constraints,
    mode: Mode,
    heap: HeapModel,
    cancel: &Cancel,
) -> Result<Solution, Stopped> {
    solve_observed(constraints, mode, heap, cancel, |_, _, _| {})
}

/// `observe` hears of each node that has sent news, with the number of its wave.
pub(super) fn solve_observed(
    constraints: &Constraints,
    mode: Mode,
    heap: HeapModel,
    cancel: &Cancel,
    mut observe: impl FnMut(&mut Solver<'_>, u32, NodeId),
) -> Result<Solution, Stopped> {
    let mut solver = Solver {
        constraints,
        mode,
        heap,
        graph: Graph::new(),
        memory: constraints.memory.clone(),
        cells: Vec::new(),
        instances: Vec::new(),
        instances_of: vec![Vec::new(); constraints.bodies.len()],
        instance_ids: FxHashMap::default(),
        added: 0,
        calls: Vec::new(),
        bound: FxHashSet::default(),
        escaped: Set::default(),
        equalities: Vec::new(),
        holders: FxHashMap::default(),
        beneath: FxHashMap::default(),
        copied: 0,
        differences: Interner::default(),
        hubs: FxHashMap::default(),
        shifted: FxHashMap::default(),
        steps: 0,
    };
    solver.graph.add_nodes(1);
    solver.graph.watch(ESCAPED, Watcher::Escape);
    solver.add_roots();
    let mut waves = 0;
    loop {
        waves += 1;
        solver.settle();
        let wave = solver.graph.next_wave();
        if wave.is_empty() && !solver.call_without_receivers() {
            return Ok(solver.finish());
        }
        for node in wave {
            cancel.check().map_err(|_| Stopped::Cancelled)?;
            if solver.steps > MAX_STEPS || solver.graph.edge_count() > MAX_EDGES {
                return Err(Stopped::OverBudget);
            }
            let node = solver.graph.find(node);
            if solver.visit(node) {
                observe(&mut solver, waves, node);
            }
            solver.add_new_instances();
        }
    }
}

impl Solver<'_> {
    /// Does the merges that the last wave asked for.
    fn settle(&mut self) {
        self.add_new_instances();
        while let Some(object) = self.memory.newly_collapsed.pop() {
            let Some(whole) = self.whole_cell(object) else { continue };
            let nodes = self.memory.cells_of(object).map(|cell| self.cells[cell as usize]);
            let pairs =
                nodes.flat_map(|cell| [(cell.read, whole.read), (cell.written, whole.read)]);
            self.equalities.extend(pairs);
        }
        while let Some((a, b)) = self.equalities.pop() {
            self.graph.merge(a, b);
        }
    }

    fn add_new_instances(&mut self) {
        while self.added < self.instances.len() {
            self.added += 1;
            self.add_constraints(self.added as InstanceId - 1);
        }
    }

    pub fn value(&self, instance: InstanceId, operand: Operand) -> Value {
        match operand {
            Operand::Register(register) => Value::Node(self.node(instance, register)),
            Operand::Address(location) => Value::Address(location),
        }
    }

    pub fn node(&self, instance: InstanceId, register: u32) -> NodeId {
        self.instances[instance as usize].first_node + register
    }

    fn add_constraints(&mut self, instance: InstanceId) {
        let body = self.constraints.body(self.instances[instance as usize].function);
        let first_call = self.calls.len();
        self.steps += 64 * body.constraints.len() as u64;
        for (at, constraint) in body.constraints.iter().enumerate() {
            match *constraint {
                Constraint::Copy { to, from } => {
                    self.assign(self.node(instance, to), self.value(instance, from));
                }
                Constraint::Shift { to, from, shift } => {
                    let watcher = Watcher::Shift(shift, self.node(instance, to));
                    self.graph.watch(self.node(instance, from), watcher);
                }
                Constraint::Load { to, at } => {
                    self.add_access(instance, at, Transfer::LoadInto(self.node(instance, to)));
                }
                Constraint::Store { at, from, .. } => {
                    self.add_access(instance, at, Transfer::Store(self.value(instance, from)));
                }
                Constraint::Expose(at) => {
                    self.add_access(instance, at, Transfer::LoadInto(ESCAPED))
                }
                Constraint::Escape(value) => self.assign(ESCAPED, self.value(instance, value)),
                Constraint::Allocate { to } => {
                    let block = self.allocate(instance, at);
                    self.graph.insert(self.node(instance, to), block);
                }
                Constraint::Call(ref call) => self.add_call(instance, at, call),
                Constraint::Use(_)
                | Constraint::Declare(_)
                | Constraint::Clobber
                | Constraint::Resume => {}
            }
        }
        self.instances[instance as usize].calls = first_call..self.calls.len();
    }

    /// The call that memory from this constraint is named after.
    pub fn allocation_site(&self, instance: InstanceId, constraint: usize) -> Site {
        let Instance { function, variant, .. } = self.instances[instance as usize];
        let body = self.constraints.body(function);
        let point = body.point_of(constraint);
        variant.site.filter(|_| body.wrapped.contains(&point)).unwrap_or(Site { function, point })
    }

    fn allocate(&mut self, instance: InstanceId, constraint: usize) -> LocationId {
        let receiver = self.instances[instance as usize].variant.receiver;
        let owner = receiver.and_then(|object| match *self.memory.object(object) {
            Object::Heap { site, .. } => Some(site),
            _ => None,
        });
        let site = self.allocation_site(instance, constraint);
        let object = heap_object(&self.constraints.program, self.heap, site, owner);
        let block = self.memory.add_object(object, &Type::Opaque);
        self.instances[instance as usize].blocks.push((constraint as u32, block));
        block
    }

    fn add_access(&mut self, instance: InstanceId, at: Access, transfer: Transfer) {
        match self.value(instance, at.pointer) {
            Value::Node(node) => self.graph.watch(node, Watcher::Access(at.shift, transfer)),
            Value::Address(location) => self.access_at(location, at.shift, transfer),
        }
    }

    pub fn access_at(&mut self, location: LocationId, shift: ShiftId, transfer: Transfer) {
        let (shift, width) = self.constraints.shift(shift);
        if location == UNKNOWN {
            self.access_unknown(transfer);
        } else if let Some(cell) = self.cell(location, shift, width) {
            self.access_cell(cell, transfer);
        }
    }

    /// All that has escaped holds `unknown`, which covers whatever else is stored there.
    pub fn access_unknown(&mut self, transfer: Transfer) {
        match transfer {
            Transfer::LoadInto(to) => self.graph.insert(to, UNKNOWN),
            Transfer::Store(value) => self.assign(ESCAPED, value),
        }
    }

    pub fn access_cell(&mut self, cell: CellNodes, transfer: Transfer) {
        match transfer {
            Transfer::LoadInto(to) => self.assign(to, Value::Node(cell.read)),
            Transfer::Store(value) => self.assign(cell.written, value),
        }
    }

    /// `to = from`
    pub fn assign(&mut self, to: NodeId, from: Value) {
        match from {
            Value::Address(location) => self.graph.insert(to, location),
            Value::Node(from) if self.mode == Mode::Steensgaard && to != ESCAPED => {
                if self.graph.find(from) != self.graph.find(to) {
                    self.equalities.push((from, to));
                }
            }
            Value::Node(from) => self.graph.add_edge(from, to),
        }
    }

    pub fn cell(&mut self, location: LocationId, shift: Shift, width: i64) -> Option<CellNodes> {
        if self.memory.hollow.contains(location) {
            return None;
        }
        let (cell, is_new) = self.memory.add_cell(location, shift, width)?;
        if is_new {
            self.connect_cell(cell);
        }
        Some(self.cells[cell as usize])
    }

    fn whole_cell(&mut self, object: ObjectId) -> Option<CellNodes> {
        self.cell(self.memory.anywhere(object), Shift::NONE, self.memory.slot)
    }

    fn connect_cell(&mut self, cell: CellId) {
        let is_range = self.memory.cell(cell).1.exact().is_none();
        let written = self.graph.add_nodes(1 + u32::from(is_range));
        let read = written + u32::from(is_range);
        self.cells.push(CellNodes { written, read });
        self.graph.add_edge(written, read);
        for other in self.memory.overlapping(cell) {
            let other = self.cells[other as usize];
            self.graph.add_edge(written, other.read);
            self.graph.add_edge(other.written, read);
        }
    }

    /// Says whether the node, a representative, had news.
    fn visit(&mut self, node: NodeId) -> bool {
        let memory = &self.memory;
        let Some((news, watchers)) = self.graph.send(node, |set| memory.canonical_set(set)) else {
            return false;
        };
        let solid = news.difference(&self.memory.hollow);
        if node != ESCAPED {
            self.unify(node, &news, &solid);
        }
        let same_shift = |a: &Watcher, b: &Watcher| match (a, b) {
            (Watcher::Access(a, _), Watcher::Access(b, _))
            | (Watcher::Shift(a, _), Watcher::Shift(b, _)) => a == b,
            _ => false,
        };
        let count = news.len() as u64;
        let is_shared = count >= MIN_SHARED && !watchers.is_empty();
        let number = is_shared.then(|| self.differences.insert_full(news.clone()).0 as u32);
        let difference = Difference { node, all: &news, solid: &solid, number };
        for group in watchers.chunk_by(same_shift) {
            self.steps += count / 64 + 1;
            match group[0] {
                Watcher::Access(shift, _) => self.access_all(&difference, shift, group),
                Watcher::Shift(shift, _) => self.shift_all(&difference, shift, group),
                Watcher::Callee { call, receiver } => {
                    news.iter().for_each(|callee| self.call(call, callee, receiver));
                }
                Watcher::Receiver { call } => news.iter().for_each(|to| self.dispatch(call, to)),
                Watcher::Escape => news.iter().for_each(|location| self.escape(location)),
            }
        }
        self.graph.restore(node, watchers);
        true
    }

    /// Outside code may now read and write all of the object, or call it.
    fn escape(&mut self, location: LocationId) {
        let object = self.memory.owner(location);
        if is_marker(location) || !self.escaped.insert(object) {
            return;
        }
        for &function in self.constraints.routines_at(&self.memory, location) {
            self.open(function);
        }
        if let Some(whole) = self.whole_cell(object) {
            self.graph.insert(whole.written, UNKNOWN);
            self.graph.add_edge(whole.read, ESCAPED);
        }
    }

    fn finish(self) -> Solution {
        let (classes, class_sets) = self.graph.finish();
        let mut sets = Interner::from_iter([Set::default()]);
        let numbers: Vec<_> = (class_sets.into_iter())
            .map(|set| {
                sets.insert_full(self.memory.canonical_set(Rc::unwrap_or_clone(set))).0 as u32
            })
            .collect();
        Solution {
            memory: self.memory,
            instances: self.instances,
            instances_of: self.instances_of,
            calls: self.calls,
            escaped: self.escaped,
            cells: self.cells,
            set_of_node: classes.into_iter().map(|class| numbers[class as usize]).collect(),
            sets,
        }
    }
}
