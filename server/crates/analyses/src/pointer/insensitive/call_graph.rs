//! The call graph that a solution has found.

use super::{InstanceId, Solution};
use crate::pointer::components::for_each_component;
use crate::pointer::constraints::{Constraint, Constraints};

impl Solution {
    /// The callees of each instance. One more entry stands for all code outside the program.
    pub fn call_graph(&self, constraints: &Constraints) -> Vec<Vec<InstanceId>> {
        let outside = self.instances.len() as InstanceId;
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
        let callbacks = (0..outside).filter(|&id| self.instances[id as usize].is_open).collect();
        (0..outside).map(callees_of).chain([callbacks]).collect()
    }

    /// For each function, whether two calls of it may be running at once.
    pub fn recursive_functions(&self, constraints: &Constraints) -> Vec<bool> {
        let outside = self.instances_of.len();
        let function =
            |id: usize| self.instances.get(id).map_or(outside, |i| i.function.0 as usize);
        let mut callees = vec![Vec::new(); outside + 1];
        for (caller, targets) in self.call_graph(constraints).into_iter().enumerate() {
            callees[function(caller)]
                .extend(targets.iter().map(|&id| function(id as usize) as u32));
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
}
