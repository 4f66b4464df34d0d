//! Why a pointer may point to an object: a shortest chain of assignments, calls and returns that
//! carries the address there, found by searching Andersen's solution backward.

use std::collections::VecDeque;

use flowglass_ir::{BlockId, ExprId};
use rustc_hash::FxHashMap;

use super::constraints::{Access, Constraint, Operand, RESULT, Register};
use super::insensitive::InstanceId;
use super::memory::{CellId, LocationId, Object, Site, UNKNOWN};
use super::{Analysis, FunctionId};

/// One statement of a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub site: Site,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// The statement makes the address: it takes it, allocates it, or gets it from unknown code.
    Origin,
    Assigned,
    Stored,
    Loaded,
    /// As the argument with this index.
    Passed(FunctionId, usize),
    Returned,
    /// The function may be called from outside the program. The site is its entry.
    OutsideCaller,
    /// The statement reads memory that outside code may have written.
    OutsideMemory,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Register(InstanceId, Register),
    Cell(CellId),
    /// Where the search ends.
    Origin,
}

struct Search<'a> {
    analysis: &'a Analysis,
    object: &'a Object,
    /// Each holder found, with the statement that passes the address on and the holder after it.
    onward: FxHashMap<Holder, Option<(Link, Holder)>>,
    waiting: VecDeque<Holder>,
    holds: FxHashMap<u32, bool>,
    /// By cell, the stores that may put the address there.
    stores: FxHashMap<CellId, Vec<(InstanceId, usize, Operand)>>,
}

impl Analysis {
    /// The chain from where the address of `object` is made to `expr`. Empty if there is none, as
    /// for a pointee that only unification gives.
    pub fn explain(&self, function: FunctionId, expr: ExprId, object: &Object) -> Vec<Link> {
        let body = self.constraints.body(function);
        let register = match body.value_of.get(&expr).map(|&at| body.values[at as usize]) {
            Some((_, _, Operand::Register(register))) => register,
            Some((point, ..)) => {
                return vec![Link { site: Site { function, point }, reason: Reason::Origin }];
            }
            None => return Vec::new(),
        };
        let (onward, waiting, holds, stores) = Default::default();
        let mut search = Search { analysis: self, object, onward, waiting, holds, stores };
        search.index_stores();
        for &instance in &self.bounds.instances_of[function.0 as usize] {
            search.onward.insert(Holder::Register(instance, register), None);
            search.waiting.push_back(Holder::Register(instance, register));
        }
        search.run()
    }
}

impl Search<'_> {
    fn run(mut self) -> Vec<Link> {
        while let Some(holder) = self.waiting.pop_front() {
            match holder {
                Holder::Register(instance, register) => self.expand(instance, register),
                Holder::Cell(cell) => {
                    for (instance, at, from) in self.stores.remove(&cell).unwrap_or_default() {
                        self.follow(
                            instance,
                            from,
                            self.link(instance, at, Reason::Stored),
                            holder,
                        );
                    }
                }
                Holder::Origin => break,
            }
        }
        let after = |holder| self.onward.get(&holder).copied().flatten();
        let steps = std::iter::successors(after(Holder::Origin), |&(_, holder)| after(holder));
        let mut chain: Vec<_> = steps.map(|(link, _)| link).collect();
        // One statement may take several constraints, of which a call's says the most.
        chain.dedup_by(|later, earlier| {
            let is_same = later.site == earlier.site && earlier.reason != Reason::OutsideCaller;
            if is_same
                && matches!(later.reason, Reason::Passed(..) | Reason::Returned | Reason::Stored)
            {
                earlier.reason =
                    if earlier.reason == Reason::Origin { Reason::Origin } else { later.reason };
            }
            is_same
        });
        chain
    }

    fn is_wanted(&self, location: LocationId) -> bool {
        let memory = &self.analysis.bounds.memory;
        memory.object(memory.owner(location)) == self.object
    }

    fn carries(&mut self, instance: InstanceId, value: Operand) -> bool {
        let bounds = &self.analysis.bounds;
        let number = match value {
            Operand::Address(location) => return self.is_wanted(location),
            Operand::Register(register) => bounds.register(instance, register),
        };
        if !self.holds.contains_key(&number) {
            let holds = bounds.set(number).iter().any(|location| self.is_wanted(location));
            self.holds.insert(number, holds);
        }
        self.holds[&number]
    }

    fn cells(&self, instance: InstanceId, at: Access) -> Vec<CellId> {
        let (memory, (shift, width)) =
            (&self.analysis.bounds.memory, self.analysis.constraints.shift(at.shift));
        let pointees =
            self.analysis.bounds.operand(instance, at.pointer).difference(&memory.hollow);
        pointees.iter().filter_map(|location| memory.find_cell(location, shift, width)).collect()
    }

    fn index_stores(&mut self) {
        let Analysis { constraints, bounds, .. } = self.analysis;
        for (instance, data) in (0..).zip(&bounds.instances) {
            for (position, constraint) in
                constraints.body(data.function).constraints.iter().enumerate()
            {
                if let Constraint::Store { at, from, .. } = *constraint
                    && self.carries(instance, from)
                {
                    for cell in self.cells(instance, at) {
                        self.stores.entry(cell).or_default().push((instance, position, from));
                    }
                }
            }
        }
    }

    fn link(&self, instance: InstanceId, constraint: usize, reason: Reason) -> Link {
        Link { site: self.analysis.site(instance, constraint), reason }
    }

    fn reach(&mut self, holder: Holder, link: Link, next: Holder) {
        self.onward.entry(holder).or_insert_with(|| {
            self.waiting.push_back(holder);
            Some((link, next))
        });
    }

    fn follow(&mut self, instance: InstanceId, from: Operand, link: Link, next: Holder) {
        match from {
            _ if !self.carries(instance, from) => {}
            Operand::Register(register) => {
                self.reach(Holder::Register(instance, register), link, next)
            }
            Operand::Address(_) if matches!(link.reason, Reason::Passed(..)) => {
                self.reach(Holder::Origin, link, next);
            }
            Operand::Address(_) => {
                self.reach(Holder::Origin, Link { reason: Reason::Origin, ..link }, next)
            }
        }
    }

    fn expand(&mut self, instance: InstanceId, register: Register) {
        let Analysis { constraints, bounds, .. } = self.analysis;
        let (here, data) =
            (Holder::Register(instance, register), &bounds.instances[instance as usize]);
        let body = constraints.body(data.function);
        let wants_unknown = *self.object == Object::Unknown;
        for (position, constraint) in body.constraints.iter().enumerate() {
            let link = |search: &Self, reason| search.link(instance, position, reason);
            let moved = if register == RESULT { Reason::Returned } else { Reason::Assigned };
            match *constraint {
                Constraint::Copy { to, from } if to == register => {
                    self.follow(instance, from, link(self, moved), here);
                }
                Constraint::Shift { to, from, .. } if to == register => {
                    self.follow(instance, Operand::Register(from), link(self, moved), here);
                }
                Constraint::Load { to, at } if to == register => {
                    let mut is_outside = bounds.operand(instance, at.pointer).contains(UNKNOWN);
                    for cell in self.cells(instance, at) {
                        is_outside |= bounds.escaped.contains(bounds.memory.cell(cell).0);
                        for source in bounds.memory.overlapping(cell).chain([cell]) {
                            self.reach(Holder::Cell(source), link(self, Reason::Loaded), here);
                        }
                    }
                    if wants_unknown && is_outside {
                        self.reach(Holder::Origin, link(self, Reason::OutsideMemory), here);
                    }
                }
                Constraint::Allocate { to }
                    if to == register
                        && data
                            .blocks
                            .iter()
                            .any(|b| b.0 as usize == position && self.is_wanted(b.1)) =>
                {
                    self.reach(Holder::Origin, link(self, Reason::Origin), here);
                }
                Constraint::Call(ref call) if call.result == Some(register) => {
                    let site = bounds.call_at(instance, position);
                    for &target in &site.targets {
                        self.follow(
                            target,
                            Operand::Register(RESULT),
                            link(self, Reason::Assigned),
                            here,
                        );
                    }
                    if wants_unknown && site.is_open {
                        self.reach(Holder::Origin, link(self, Reason::Origin), here);
                    }
                }
                _ => {}
            }
        }
        if let Some(index) = body.parameters.iter().position(|&p| p == Some(register)) {
            self.expand_parameter(instance, index, here);
        }
    }

    fn expand_parameter(&mut self, instance: InstanceId, index: usize, here: Holder) {
        let Analysis { constraints, bounds, .. } = self.analysis;
        let function = bounds.function(instance);
        for site in bounds.calls.iter().filter(|site| site.targets.contains(&instance)) {
            let position = site.constraint as usize;
            let caller = constraints.body(bounds.function(site.caller));
            if let Constraint::Call(call) = &caller.constraints[position]
                && let Some(&argument) = call.arguments.get(index)
            {
                let link = self.link(site.caller, position, Reason::Passed(function, index));
                self.follow(site.caller, argument, link, here);
            }
        }
        let is_entry = constraints.program.entries().contains(&function);
        if *self.object == Object::Unknown
            && (is_entry || bounds.instances[instance as usize].is_open)
        {
            let site = Site { function, point: BlockId::ENTRY.start() };
            self.reach(Holder::Origin, Link { site, reason: Reason::OutsideCaller }, here);
        }
    }
}
