//! The one set of constraints that every algorithm reads.
//!
//! A function's pointers whose address is never taken are *registers*, as are the intermediate
//! values of its statements. All else is memory. Addresses may hide in integers, so reading an
//! integer lets the pointers in its cell escape, and writing one puts `unknown` there.

mod expressions;
mod library;
mod statements;
mod wrappers;

use std::ops::Range;

use flowglass_ir::{Cancel, Cancelled, ExprId, Point, Type, VarId};
use rustc_hash::FxHashMap;

use super::memory::{Interner, LocationId, Memory, Object, ObjectId};
use super::offsets::Shift;
use super::program::{FunctionId, Program};

pub(super) type Register = u32;
pub(super) type ShiftId = u32;

/// Holds what a function returns.
pub(super) const RESULT: Register = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operand {
    Register(Register),
    Address(LocationId),
}

/// Some bits at a distance from where a pointer points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Access {
    pub pointer: Operand,
    pub shift: ShiftId,
}

#[derive(Clone, Debug)]
pub(super) enum Constraint {
    /// `to = from`, which for an address is `to = &x`.
    Copy {
        to: Register,
        from: Operand,
    },
    /// `to = &from->field` or `to = from + i`
    Shift {
        to: Register,
        from: Register,
        shift: ShiftId,
    },
    /// `to = *at`
    Load {
        to: Register,
        at: Access,
    },
    /// `*at = from`. If `certain`, it always happens and fills a whole slot.
    Store {
        at: Access,
        from: Operand,
        certain: bool,
    },
    /// `to = malloc(…)`
    Allocate {
        to: Register,
    },
    Call(Box<Call>),
    /// An integer is read, and takes any address that it holds out of sight.
    Expose(Access),
    /// Code that is not modelled learns the address.
    Escape(Operand),
    /// The value decides something that is not a pointer.
    Use(Register),
    /// A local's declaration is reached.
    Declare(Local),
    /// Code that is not modelled runs.
    Clobber,
    /// Control may arrive here from anywhere later, as after `setjmp`.
    Resume,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Local {
    Register(Register),
    Object(ObjectId),
}

#[derive(Clone, Debug)]
pub(super) struct Call {
    pub callee: Operand,
    /// A record is passed, and returned, as its address.
    pub arguments: Vec<Operand>,
    pub result: Option<Register>,
    /// For `x->f(x, …)`, the way from the first argument to the callee.
    pub method: Option<ShiftId>,
    /// What follows may still see memory as it was before the call.
    pub unordered: bool,
}

/// The constraints of one function.
#[derive(Default)]
pub(super) struct Body {
    pub constraints: Vec<Constraint>,
    /// For each block, where each point's constraints start, and where the last one's end.
    /// Those before the first run on entry.
    starts: Vec<Vec<u32>>,
    /// Registers below this are variables. The rest live for one statement, and only grow.
    pub variables: u32,
    pub registers: u32,
    /// Absent for one that cannot hold an address.
    pub parameters: Vec<Option<Register>>,
    pub locals: Vec<(VarId, Local)>,
    /// The value of each expression of pointer type, in the order of their points.
    pub values: Vec<(Point, ExprId, Operand)>,
    pub value_of: FxHashMap<ExprId, u32>,
    /// The call whose new memory it hands on, if it is an allocator's wrapper.
    pub wrapped: Vec<Point>,
}

impl Body {
    pub fn prologue(&self) -> Range<usize> {
        0..self.starts[0][0] as usize
    }

    pub fn at(&self, point: Point) -> Range<usize> {
        let starts = &self.starts[point.block.index()][point.index as usize..];
        starts[0] as usize..starts[1] as usize
    }

    /// The entry, for a constraint of the prologue.
    pub fn point_of(&self, constraint: usize) -> Point {
        let after = |starts: &[u32]| starts.partition_point(|&s| s as usize <= constraint);
        let block = self.starts.partition_point(|starts| starts[0] as usize <= constraint).max(1);
        let index = after(&self.starts[block - 1]).max(1) as u32 - 1;
        Point { block: flowglass_ir::BlockId(block as u32 - 1), index }
    }
}

/// A program, ready for any algorithm.
pub struct Constraints {
    pub program: Program,
    pub(super) bodies: Vec<Body>,
    pub(super) memory: Memory,
    /// Each with the width of the access, or 0 for arithmetic.
    pub(super) shifts: Interner<(Shift, i64)>,
    /// The address of each symbol.
    pub(super) addresses: Vec<LocationId>,
}

impl Constraints {
    pub fn new(program: Program, cancel: &Cancel) -> Result<Self, Cancelled> {
        let mut memory = Memory::new(program.pointer_bits.into());
        let addresses: Vec<_> = (program.symbols())
            .map(|(id, data)| match data.ty {
                Type::Function => memory.add_object(Object::Function(id), &data.ty),
                _ => memory.add_object(Object::Static(id), &data.ty),
            })
            .collect();
        let mut shifts = Interner::default();
        let mut bodies = Vec::new();
        for function in program.function_ids() {
            cancel.check()?;
            bodies.push(statements::generate(
                &program,
                function,
                &addresses,
                &mut memory,
                &mut shifts,
            ));
        }
        let mut constraints = Self { program, bodies, memory, shifts, addresses };
        wrappers::find(&mut constraints);
        Ok(constraints)
    }

    pub fn count(&self) -> usize {
        self.bodies.iter().map(|body| body.constraints.len()).sum()
    }

    pub(super) fn body(&self, function: FunctionId) -> &Body {
        &self.bodies[function.0 as usize]
    }

    pub(super) fn shift(&self, shift: ShiftId) -> (Shift, i64) {
        self.shifts[shift as usize]
    }

    /// The bodies that a call to this location runs.
    pub(super) fn routines_at(&self, memory: &Memory, location: LocationId) -> &[FunctionId] {
        match memory.object(memory.owner(location)) {
            Object::Function(symbol) => &self.program.symbol_data(*symbol).routines,
            _ => &[],
        }
    }
}
