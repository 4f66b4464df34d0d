//! Binds calls to functions as their targets are found.
//!
//! Object sensitivity (Milanova, Rountev and Ryder) analyses a function once for each object that
//! its first argument points to, and names what it allocates after that receiver too. For
//! `x->f(x)`, each receiver goes only to its own `f`.

use super::solver::{ESCAPED, Solver, Transfer, Value, Watcher};
use super::{CallSite, Instance, InstanceId, Variant};
use crate::pointer::Mode;
use crate::pointer::constraints::{Call, Constraint, RESULT};
use crate::pointer::memory::{LocationId, UNINITIALIZED, UNKNOWN};
use crate::pointer::program::{FunctionId, Role};

/// Past this many receivers of one call, or copies of one function, the rest share a copy.
const MAX_RECEIVERS: u32 = 32;
/// Past this many constraints in such copies, no more are made.
const MAX_COPIED: usize = 20_000;

impl<'a> Solver<'a> {
    /// What runs without a call from the program, and what outside code can name.
    pub fn add_roots(&mut self) {
        let program = &self.constraints.program;
        for function in program.function_ids() {
            if matches!(program.routine(function).role, Role::Initializer(_)) {
                self.instance(function, Variant::default());
            } else if program.entries().contains(&function) {
                self.enter(function);
            } else if program.may_run_unbidden(function) {
                self.open(function);
            }
        }
        for (symbol, _) in program.symbols().filter(|(_, data)| data.is_exposed) {
            self.graph.insert(ESCAPED, self.constraints.addresses[symbol.0 as usize]);
        }
    }

    fn instance(&mut self, function: FunctionId, variant: Variant) -> InstanceId {
        *self.instance_ids.entry((function, variant)).or_insert_with(|| {
            let id = self.instances.len() as InstanceId;
            if variant.receiver.is_some() {
                self.copied += self.constraints.body(function).constraints.len();
            }
            self.instances_of[function.0 as usize].push(id);
            self.instances.push(Instance {
                function,
                variant,
                first_node: self.graph.add_nodes(self.constraints.body(function).registers),
                calls: 0..0,
                blocks: Vec::new(),
                is_open: false,
            });
            id
        })
    }

    /// Runs a function with arguments from outside the program.
    fn enter(&mut self, function: FunctionId) -> InstanceId {
        let instance = self.instance(function, Variant::default());
        for &parameter in self.constraints.body(function).parameters.iter().flatten() {
            self.graph.insert(self.node(instance, parameter), UNKNOWN);
        }
        instance
    }

    /// Lets outside code call a function at any time.
    pub fn open(&mut self, function: FunctionId) {
        let instance = self.enter(function);
        self.instances[instance as usize].is_open = true;
        self.graph.add_edge(self.node(instance, RESULT), ESCAPED);
    }

    fn constraint(&self, call: u32) -> (InstanceId, &'a Call) {
        let CallSite { caller, constraint, .. } = self.calls[call as usize];
        let body = self.constraints.body(self.instances[caller as usize].function);
        match &body.constraints[constraint as usize] {
            Constraint::Call(call) => (caller, call),
            _ => unreachable!("a call site is made only for a call"),
        }
    }

    pub fn add_call(&mut self, caller: InstanceId, constraint: usize, call: &Call) {
        let (id, constraint) = (self.calls.len() as u32, constraint as u32);
        let targets = Vec::new();
        self.calls.push(CallSite { caller, constraint, targets, is_open: false, receivers: 0 });
        let receiver = call.arguments.first().filter(|_| self.mode == Mode::Object);
        match receiver.map(|&receiver| self.value(caller, receiver)) {
            Some(Value::Node(node)) => self.graph.watch(node, Watcher::Receiver { call: id }),
            Some(Value::Address(receiver)) => self.dispatch(id, receiver),
            None => self.follow_callee(id, None),
        }
    }

    fn follow_callee(&mut self, id: u32, receiver: Option<LocationId>) {
        let (caller, call) = self.constraint(id);
        let callee = match self.value(caller, call.callee) {
            Value::Address(callee) => return self.call(id, callee, receiver),
            Value::Node(callee) => callee,
        };
        // A node of its own, as the callee's may have sent some members already.
        let node = self.graph.add_nodes(1);
        self.graph.watch(node, Watcher::Callee { call: id, receiver });
        match receiver.zip(call.method) {
            Some((receiver, field)) => self.access_at(receiver, field, Transfer::LoadInto(node)),
            None => self.graph.add_edge(callee, node),
        }
    }

    pub fn dispatch(&mut self, id: u32, receiver: LocationId) {
        let seen = self.calls[id as usize].receivers;
        if seen <= MAX_RECEIVERS {
            let has_room = seen < MAX_RECEIVERS && self.copied < MAX_COPIED;
            self.calls[id as usize].receivers = if has_room { seen } else { MAX_RECEIVERS } + 1;
            self.follow_callee(id, has_room.then_some(receiver));
        }
    }

    /// Makes the calls whose first argument has turned out to point nowhere. True if there were any.
    pub fn call_without_receivers(&mut self) -> bool {
        let is_waiting = |&id: &u32| {
            self.calls[id as usize].receivers == 0 && !self.constraint(id).1.arguments.is_empty()
        };
        let calls = if self.mode == Mode::Object { self.calls.len() as u32 } else { 0 };
        let waiting: Vec<_> = (0..calls).filter(is_waiting).collect();
        for &id in &waiting {
            self.calls[id as usize].receivers = 1;
            // Nothing is passed first, so a receiver that comes later still gets its own copy.
            self.follow_callee(id, Some(UNINITIALIZED));
        }
        !waiting.is_empty()
    }

    /// The call `id` may go to `callee`, with `receiver` in place of its first argument.
    pub fn call(&mut self, id: u32, callee: LocationId, receiver: Option<LocationId>) {
        let (caller, call) = self.constraint(id);
        if callee == UNKNOWN && !std::mem::replace(&mut self.calls[id as usize].is_open, true) {
            call.arguments
                .iter()
                .for_each(|&value| self.assign(ESCAPED, self.value(caller, value)));
            if let Some(result) = call.result {
                self.graph.insert(self.node(caller, result), UNKNOWN);
            }
        }
        let program = &self.constraints.program;
        let is_direct = matches!(self.value(caller, call.callee), Value::Address(_));
        for &function in self.constraints.routines_at(&self.memory, callee) {
            if is_direct || program.accepts(function, call.arguments.len()) {
                let variant = self.variant(id, function, receiver);
                let target = self.instance(function, variant);
                self.bind(id, target, receiver);
            }
        }
    }

    fn variant(&self, id: u32, function: FunctionId, receiver: Option<LocationId>) -> Variant {
        let CallSite { caller, constraint, .. } = self.calls[id as usize];
        let inherited = self.instances[caller as usize].variant.receiver;
        if !self.constraints.body(function).wrapped.is_empty() {
            let site = Some(self.allocation_site(caller, constraint as usize));
            return Variant { site, receiver: inherited };
        }
        let object = receiver.filter(|&at| !self.memory.hollow.contains(at));
        let receiver = object.map(|at| self.memory.owner(at)).or(inherited);
        let wanted = Variant { site: None, receiver };
        let has_room = self.instances_of[function.0 as usize].len() < MAX_RECEIVERS as usize
            && self.copied < MAX_COPIED;
        match has_room || self.instance_ids.contains_key(&(function, wanted)) {
            true => wanted,
            false => Variant::default(),
        }
    }

    fn bind(&mut self, id: u32, target: InstanceId, receiver: Option<LocationId>) {
        let (caller, call) = self.constraint(id);
        let function = self.instances[target as usize].function;
        let parameters = &self.constraints.body(function).parameters;
        let is_variadic = self.constraints.program.body(function).variadic;
        let is_new = self.bound.insert((id, target));
        let count = if is_new { call.arguments.len() } else { call.arguments.len().min(1) };
        for (position, &argument) in call.arguments[..count].iter().enumerate() {
            let value = match receiver.filter(|_| position == 0) {
                Some(UNINITIALIZED) => continue,
                Some(receiver) => Value::Address(receiver),
                None => self.value(caller, argument),
            };
            match parameters.get(position) {
                Some(&Some(parameter)) => self.assign(self.node(target, parameter), value),
                None if !is_variadic => {}
                // It arrives as an integer, or through `va_arg`.
                _ => self.assign(ESCAPED, value),
            }
        }
        if is_new {
            self.calls[id as usize].targets.push(target);
            if let Some(result) = call.result {
                self.assign(self.node(caller, result), Value::Node(self.node(target, RESULT)));
            }
        }
    }
}
