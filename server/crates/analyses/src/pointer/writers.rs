//! A solution's constraints by what they write, for a search that goes backward.

use rustc_hash::FxHashMap;

use super::cells::CellId;
use super::constraints::{Constraint, Constraints, Operand, Register};
use super::ids::Id;
use super::insensitive::{InstanceId, Solution};
use super::memory::{Object, Role};
use super::program::FunctionId;

/// Where it is, by instance and constraint, and what it stores.
type Store = (InstanceId, u32, Operand);

pub(super) struct Writers {
    /// Stores that reach the same cells.
    groups: Vec<Vec<Store>>,
    groups_of: Vec<Vec<u32>>,
    calls_to: Vec<Vec<u32>>,
    /// By function, each register that a constraint defines with that constraint, in order.
    definitions: Vec<Vec<(Register, u32)>>,
}

impl Writers {
    pub fn new(constraints: &Constraints, bounds: &Solution) -> Self {
        let definitions = constraints.bodies.iter().map(|body| {
            let defined = body.constraints.iter().zip(0..);
            let mut all: Vec<_> =
                defined.filter_map(|(it, at)| Some((it.defined()?, at))).collect();
            all.sort_unstable();
            all
        });
        let mut writers = Self {
            groups: Vec::new(),
            groups_of: vec![Vec::new(); bounds.memory.cells.count()],
            calls_to: vec![Vec::new(); bounds.instances.len()],
            definitions: definitions.collect(),
        };
        writers.add_stores(constraints, bounds);
        writers.add_calls(constraints, bounds);
        writers
    }

    fn add_group(&mut self, cells: impl Iterator<Item = CellId>) -> usize {
        cells.for_each(|cell| self.groups_of[cell.index()].push(self.groups.len() as u32));
        self.groups.push(Vec::new());
        self.groups.len() - 1
    }

    fn add_stores(&mut self, constraints: &Constraints, bounds: &Solution) {
        let (memory, mut groups) = (&bounds.memory, FxHashMap::default());
        for (instance, data) in (0..).map(InstanceId).zip(&bounds.instances) {
            for (constraint, position) in
                constraints.body(data.function).constraints.iter().zip(0..)
            {
                let Constraint::Store { at, from, .. } = *constraint else { continue };
                let pointees = match at.pointer {
                    Operand::Register(register) => bounds.register(instance, register),
                    Operand::Address(location) => !location.0,
                };
                let group = *groups.entry((pointees, at.view)).or_insert_with(|| {
                    let solid = bounds.operand(instance, at.pointer).difference(&memory.hollow);
                    self.add_group(solid.iter().filter_map(|it| memory.find_cell(it, at.view)))
                });
                self.groups[group].push((instance, position, from));
            }
        }
    }

    /// A variadic argument counts as a store.
    fn add_calls(&mut self, constraints: &Constraints, bounds: &Solution) {
        let (memory, mut groups) = (&bounds.memory, FxHashMap::default());
        for (id, site) in (0..).zip(&bounds.calls) {
            let caller = constraints.body(bounds.function(site.caller));
            for &target in &site.targets {
                self.calls_to[target.index()].push(id);
                let function = bounds.function(target);
                if let Constraint::Call(call) = &caller.constraints[site.constraint as usize]
                    && let Some(list) = memory.find(Object::Number, Role::Arguments(function))
                {
                    let cells = memory.cells.of(list).iter().copied();
                    let group = *groups.entry(list).or_insert_with(|| self.add_group(cells));
                    let rest = call.arguments.iter().skip(constraints.body(function).classes.len());
                    self.groups[group].extend(rest.map(|&it| (site.caller, site.constraint, it)));
                }
            }
        }
    }

    pub fn groups_of(&self, cell: CellId) -> &[u32] {
        &self.groups_of[cell.index()]
    }

    pub fn stores(&self, group: u32) -> &[Store] {
        &self.groups[group as usize]
    }

    pub fn calls_to(&self, instance: InstanceId) -> &[u32] {
        &self.calls_to[instance.index()]
    }

    pub fn definitions(
        &self,
        function: FunctionId,
        register: Register,
    ) -> impl Iterator<Item = usize> {
        let all = &self.definitions[function.0 as usize];
        let from = all[all.partition_point(|it| it.0 < register)..].iter();
        from.take_while(move |it| it.0 == register).map(|it| it.1 as usize)
    }
}
