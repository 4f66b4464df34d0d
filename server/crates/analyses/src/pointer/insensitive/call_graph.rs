//! The call graph that a solution has found.

use flowglass_ir::Cfg;

use super::{InstanceId, Solution};
use crate::pointer::components::for_each_component;
use crate::pointer::constraints::{Constraint, Constraints};
use crate::pointer::ids::Id;
use crate::pointer::memory::{LocationId, Object, ObjectId, Role, UNKNOWN};
use crate::pointer::set::Set;

impl Solution {
    /// Whether a call to this location runs code that has no constraints.
    pub fn is_outside(&self, constraints: &Constraints, callee: LocationId) -> bool {
        let object = self.memory.owner(callee);
        match *self.memory.object(object) {
            Object::Function(symbol) => {
                let data = constraints.program.symbol_data(symbol);
                !data.is_defined && !data.is_modelled
            }
            _ => callee == UNKNOWN || matches!(self.memory.role(object), Role::Outside(_)),
        }
    }

    /// The callees of each instance. One more entry stands for all code outside the program.
    pub fn call_graph(&self, constraints: &Constraints) -> Vec<Vec<InstanceId>> {
        let outside = InstanceId::new(self.instances.len());
        let callees_of = |caller| {
            let calls = self.calls_in(caller);
            let mut callees: Vec<_> =
                calls.iter().flat_map(|call| &call.targets).copied().collect();
            let body = constraints.body(self.function(caller));
            if calls.iter().any(|call| call.is_open)
                || body.constraints.iter().any(|c| matches!(c, Constraint::Clobber))
            {
                callees.push(outside);
            }
            callees.sort_unstable();
            callees.dedup();
            callees
        };
        let callbacks = InstanceId::all(outside.index())
            .filter(|&id| self.instances[id.index()].is_open)
            .collect();
        InstanceId::all(outside.index()).map(callees_of).chain([callbacks]).collect()
    }

    /// For each function, whether two calls of it may be running at once.
    pub fn recursive_functions(&self, constraints: &Constraints) -> Vec<bool> {
        let outside = self.instances_of.len();
        let function =
            |id: usize| self.instances.get(id).map_or(outside, |i| i.function.0 as usize);
        let mut callees = vec![Vec::new(); outside + 1];
        for (caller, targets) in self.call_graph(constraints).into_iter().enumerate() {
            callees[function(caller)].extend(targets.iter().map(|&id| function(id.index()) as u32));
        }
        let mut is_recursive = vec![false; outside + 1];
        let callee = |caller: u32, edge: usize| callees[caller as usize].get(edge).copied();
        for_each_component(outside + 1, 0..=outside as u32, callee, |component| {
            let is_cycle =
                component.len() > 1 || callees[component[0] as usize].contains(&component[0]);
            component.iter().for_each(|&member| is_recursive[member as usize] = is_cycle);
        });
        is_recursive
    }

    /// The objects that only one run of one `malloc` can make.
    pub fn blocks_made_once(&self, constraints: &Constraints) -> Set<ObjectId> {
        let program = &constraints.program;
        let mut calls = vec![Vec::new(); self.instances.len()];
        for call in &self.calls {
            call.targets
                .iter()
                .for_each(|&it| calls[it.index()].push((call.caller, call.constraint)));
        }
        let runs_once = |mut instance: InstanceId, mut constraint: u32| {
            // A chain that is longer than there are functions is a recursion.
            for _ in 0..self.instances.len() {
                let (data, body) =
                    (&self.instances[instance.index()], constraints.body(self.function(instance)));
                let block = body.point_of(constraint as usize).block;
                let resumes = body.constraints.iter().any(|it| matches!(it, Constraint::Resume));
                if data.is_open
                    || resumes
                    || Cfg::new(program.body(data.function)).is_in_loop(block)
                {
                    return false;
                }
                match (&calls[instance.index()][..], program.entries().contains(&data.function)) {
                    (&[only], false) => (instance, constraint) = only,
                    (calls, is_entry) => return is_entry && calls.is_empty(),
                }
            }
            false
        };
        let (mut seen, mut once) = (Set::default(), Set::default());
        let mut again = Set::default();
        for (instance, data) in (0..).map(InstanceId).zip(&self.instances) {
            for &(constraint, block) in &data.blocks {
                let object = self.memory.owner(block);
                let is_plain = self.memory.role(object) == Role::Plain;
                let is_first = seen.insert(object) && is_plain && runs_once(instance, constraint);
                if is_first {
                    once.insert(object)
                } else {
                    again.insert(object)
                };
            }
        }
        once.difference(&again)
    }
}
