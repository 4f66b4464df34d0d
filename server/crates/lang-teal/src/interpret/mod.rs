//! Runs a program's IR, one statement at a time, so that a run can be watched and its states
//! compared with what the analyses claim at the same points.
//!
//! Calls use a stack on the heap, and steps and memory are bounded, so no program can bring the
//! interpreter down.

mod evaluate;
mod executable;
mod heap;
mod library;
mod trace;

use std::io::{BufRead, Write};

use flowglass_ir::{
    BlockId, Definition, ExprId, ExprKind, Function, Module, Name, PlaceId, Point, Span,
    StatementKind, Storage, TerminatorKind, VarId,
};
use rustc_hash::FxHashMap;

pub use evaluate::Cell;
pub use executable::{Executable, Rejected};
pub use heap::{Heap, Object, ObjectId, Text, Value};
pub use trace::{Breakpoint, Event};

use crate::builtins::Builtin;

const MAX_CALL_DEPTH: usize = 1_000_000;

#[derive(Clone, Debug)]
pub struct Options {
    /// For `main`. Each is an integer if it reads as one, and otherwise a string.
    pub arguments: Vec<String>,
    /// Values, read likewise, for the names that a program in the slides' dialect never sets.
    pub inputs: Vec<(String, String)>,
    /// The most statements of the IR to run.
    pub steps: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { arguments: Vec::new(), inputs: Vec::new(), steps: 100_000_000 }
    }
}

/// What `read` and `print` use.
pub struct Console<'a> {
    pub input: &'a mut dyn BufRead,
    pub output: &'a mut dyn Write,
}

/// Why a run ended early.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub message: String,
    /// The run hit a limit of the interpreter's, and the program may be right.
    pub is_limit: bool,
    /// The statement that failed, then the calls that led to it, each with its function.
    pub stack: Vec<(Name, Span)>,
}

impl Failure {
    fn limit(message: String) -> Self {
        Self { is_limit: true, ..message.into() }
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Self {
        Self { message, is_limit: false, stack: Vec::new() }
    }
}

/// One call in progress.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    pub definition: &'a Definition,
    pub function: &'a Function,
    /// What runs next, or the call that is running.
    pub point: Point,
    /// Where its variables start in the machine's stack.
    base: usize,
}

impl Frame<'_> {
    pub fn span(&self) -> Option<Span> {
        Some(self.definition.source.locate(self.function.anchor(self.point))?.span)
    }

    fn slot(&self, var: VarId) -> usize {
        self.base + u32::from(var.into_raw()) as usize
    }
}

pub struct Machine<'a> {
    executable: &'a Executable,
    options: &'a Options,
    /// The entry functions that have not started.
    waiting: std::slice::Iter<'a, usize>,
    frames: Vec<Frame<'a>>,
    stack: Vec<Value>,
    globals: FxHashMap<&'a Name, Value>,
    heap: Heap,
    steps: u64,
    result: Value,
}

impl<'a> Machine<'a> {
    /// Stops before the first statement.
    pub fn start(executable: &'a Executable, options: &'a Options) -> Result<Self, Failure> {
        let mut machine = Self {
            executable,
            options,
            waiting: executable.entries.iter(),
            frames: Vec::new(),
            stack: Vec::new(),
            globals: FxHashMap::default(),
            heap: Heap::new(executable.program.layout.clone()),
            steps: 0,
            result: Value::Null,
        };
        machine.next_entry()?;
        Ok(machine)
    }

    /// The outermost call first. Empty once the program has ended.
    pub fn frames(&self) -> &[Frame<'a>] {
        &self.frames
    }

    pub fn module(&self) -> &'a Module {
        self.executable.module()
    }

    pub fn heap(&self) -> &Heap {
        &self.heap
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// What the last entry function returned.
    pub fn result(&self) -> &Value {
        &self.result
    }

    pub fn variable(&self, frame: &Frame, var: VarId) -> Value {
        match &frame.function[var].storage {
            Storage::Static { symbol, .. } => self.global(&symbol.name),
            _ => self.stack[frame.slot(var)].clone(),
        }
    }

    fn global(&self, name: &Name) -> Value {
        self.globals.get(name).cloned().unwrap_or(Value::Null)
    }

    /// The globals that have been assigned, then the running call's variables that hold a value.
    pub fn visible_variables(&self) -> Vec<(Name, Value)> {
        let mut variables: Vec<_> =
            self.globals.iter().map(|(&name, value)| (name.clone(), value.clone())).collect();
        variables.sort_by(|a, b| a.0.cmp(&b.0));
        let Some(frame) = self.frames.last() else { return variables };
        for (id, var) in frame.function.vars.iter() {
            let value = &self.stack[frame.slot(id)];
            if matches!(var.storage, Storage::Local | Storage::Parameter) && *value != Value::Unset
            {
                variables.push((var.name.clone(), value.clone()));
            }
        }
        variables
    }

    pub fn run(&mut self, console: &mut Console) -> Result<(), Failure> {
        while !self.frames.is_empty() {
            self.step(console)?;
        }
        Ok(())
    }

    /// Runs one statement or jump of the innermost call, if there is one.
    pub fn step(&mut self, console: &mut Console) -> Result<(), Failure> {
        let Some(&frame) = self.frames.last() else { return Ok(()) };
        let outcome = self.spend(1).and_then(|()| match frame.function.statement(frame.point) {
            Some(statement) => self.statement(&frame, &statement.kind, console),
            None => self.jump(&frame),
        });
        outcome.map_err(|failure| {
            let place = |frame: &Frame| {
                let definition = frame.definition;
                (definition.symbol.name.clone(), frame.span().unwrap_or(definition.name_span))
            };
            Failure { stack: self.frames.iter().rev().map(place).collect(), ..failure }
        })
    }

    fn spend(&mut self, steps: u64) -> Result<(), Failure> {
        self.steps = self.steps.saturating_add(steps);
        match self.steps > self.options.steps {
            true => Err(Failure::limit(format!("stopped after {} steps", self.options.steps))),
            false => Ok(()),
        }
    }

    fn statement(
        &mut self,
        frame: &Frame<'a>,
        statement: &StatementKind,
        console: &mut Console,
    ) -> Result<(), Failure> {
        match statement {
            StatementKind::Declare(var) | StatementKind::EndScope(var) => {
                self.stack[frame.slot(*var)] = Value::Unset;
            }
            StatementKind::Assign { target, value, .. } => self.assign(frame, *target, *value)?,
            StatementKind::Evaluate(value) => _ = self.evaluate(frame, *value)?,
            StatementKind::Call { result, callee, arguments, .. } => {
                let Value::Function(name) = self.evaluate(frame, *callee)? else {
                    let method = self.quote(frame, frame.function[*callee].anchor);
                    return Err(format!("{method} is not a method of this object").into());
                };
                let arguments = arguments.iter().map(|&argument| self.evaluate(frame, argument));
                let arguments = arguments.collect::<Result<Vec<_>, _>>()?;
                let direct = frame.function.direct_callee(*callee);
                if direct.is_none_or(|var| frame.function[var].contract().is_none()) {
                    return self.call(&name, arguments, direct.is_none());
                }
                let builtin = Builtin::from_name(&name).unwrap_or(Builtin::NewObject);
                let value = self.builtin(frame, builtin, *result, &arguments, console)?;
                result.iter().for_each(|&var| self.stack[frame.slot(var)] = value.clone());
            }
            StatementKind::Opaque { .. } => return Err("this does not parse".to_owned().into()),
        }
        self.go_to(Point { index: frame.point.index + 1, ..frame.point });
        Ok(())
    }

    fn assign(&mut self, frame: &Frame<'a>, target: PlaceId, value: ExprId) -> Result<(), Failure> {
        let value = match (&frame.function[value].kind, frame.function.root_var(target)) {
            (ExprKind::Unknown(_), Some(var)) => self.input(&frame.function[var].name)?,
            _ => self.evaluate(frame, value)?,
        };
        self.store(frame, target, value)
    }

    fn go_to(&mut self, point: Point) {
        self.frames.iter_mut().rev().take(1).for_each(|frame| frame.point = point);
    }

    fn jump(&mut self, frame: &Frame<'a>) -> Result<(), Failure> {
        let next = match frame.function[frame.point.block].terminator.kind {
            TerminatorKind::Goto(next) => next,
            TerminatorKind::Branch { condition, then, otherwise } => {
                if self.evaluate(frame, condition)? == Value::Int(0) { otherwise } else { then }
            }
            TerminatorKind::Return(Some(value)) => {
                let value = self.evaluate(frame, value)?;
                return self.leave(frame, value);
            }
            _ => return Err("no Teal code lowers to this jump".to_owned().into()),
        };
        self.go_to(next.start());
        Ok(())
    }

    fn call(&mut self, name: &str, arguments: Vec<Value>, is_method: bool) -> Result<(), Failure> {
        let definition = self.executable.definition(name);
        let (definition, function) = definition
            .and_then(|definition| Some((definition, &**definition.body.as_ref()?)))
            .ok_or_else(|| format!("`{name}` has no body to run"))?;
        if arguments.len() != function.parameters.len() {
            let count = |all: usize| all.saturating_sub(is_method.into());
            return Err(arity(name, count(function.parameters.len()), count(arguments.len())));
        }
        if self.frames.len() == MAX_CALL_DEPTH {
            return Err(Failure::limit(format!("calls nest more than {MAX_CALL_DEPTH} deep")));
        }
        self.heap.reserve_cells(function.vars.len())?;
        let point = BlockId::ENTRY.start();
        let frame = Frame { definition, function, point, base: self.stack.len() };
        self.stack.resize(frame.base + function.vars.len(), Value::Unset);
        for (&parameter, argument) in function.parameters.iter().zip(arguments) {
            self.stack[frame.slot(parameter)] = argument;
        }
        self.frames.push(frame);
        Ok(())
    }

    fn leave(&mut self, frame: &Frame, value: Value) -> Result<(), Failure> {
        self.frames.pop();
        self.stack.truncate(frame.base);
        self.heap.release_cells(frame.function.vars.len());
        let Some(&caller) = self.frames.last() else {
            self.result = value;
            return self.next_entry();
        };
        let call = caller.function.statement(caller.point).map(|statement| &statement.kind);
        if let Some(&StatementKind::Call { result: Some(result), .. }) = call {
            self.stack[caller.slot(result)] = value;
        }
        self.go_to(Point { index: caller.point.index + 1, ..caller.point });
        Ok(())
    }

    fn next_entry(&mut self) -> Result<(), Failure> {
        let Some(&entry) = self.waiting.next() else { return Ok(()) };
        let definition = &self.executable.module().definitions[entry];
        let arguments: Result<_, _> = match &definition.body {
            Some(top_level) if Some(entry) != self.executable.main => {
                top_level.parameters.iter().map(|&var| self.input(&top_level[var].name)).collect()
            }
            _ => self.options.arguments.iter().map(|text| self.parse(text)).collect(),
        };
        self.call(&definition.symbol.name, arguments?, false)
    }

    fn input(&self, name: &str) -> Result<Value, Failure> {
        let given = self.options.inputs.iter().rfind(|input| input.0 == name);
        given.map_or(Ok(Value::Unset), |input| self.parse(&input.1))
    }

    fn parse(&self, text: &str) -> Result<Value, Failure> {
        text.parse().map(Value::Int).or_else(|_| self.heap.string(text.to_owned()))
    }
}

fn arity(function: &str, wanted: usize, given: usize) -> Failure {
    let plural = if wanted == 1 { "" } else { "s" };
    format!("`{function}` takes {wanted} argument{plural}, not {given}").into()
}
