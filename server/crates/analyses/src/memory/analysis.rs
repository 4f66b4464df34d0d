//! May and must points-to analysis (Khedker, part 5; Emami, Ghiya and Hendren 1994), run together
//! with an abstraction of integers, since each sharpens the other: a pointer decides what a store
//! changes, and an integer decides a branch or an index.
//!
//! The lattice maps each cell to a value, pointwise. It is sensitive to flow, fields and branches
//! (Wegman and Zadeck's conditional constants). A pointer with one pointee must point to it.
//!
//! Blind spots: paths are merged; it relates only [two variables](super::relations); what the caller passes may
//! all overlap; arithmetic is taken to stay inside the array that it starts in.

use std::marker::PhantomData;
use std::sync::{Arc, Mutex};

use flowglass_dataflow::{Analysis, Direction, Lattice, Solver, Stopped};
use flowglass_ir::{BlockId, ExprKind, Point, TerminatorKind};
use rustc_hash::FxHashMap;

use super::contents::Raw;
use super::mentions::Mentions;
use super::{Machine, Memory, Object, Pointer, Scalar, Scope, Target};
use crate::numbers::{Interval, Number, Widening};

const THRESHOLDS_PER_OBJECT: usize = 12;

/// The choices in which the textbook analyses differ from the editor's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variant {
    /// Branches narrow values, and an edge that cannot be taken carries nothing.
    pub conditional: bool,
    /// An uninitialised integer that meets a constant is that constant, as in Khedker's tables.
    pub optimistic: bool,
}

impl Default for Variant {
    fn default() -> Self {
        Self { conditional: true, optimistic: false }
    }
}

pub struct MemoryAnalysis<N> {
    pub scope: Arc<Scope>,
    variant: Variant,
    mentions: Mentions,
    /// The bounds that loops compare each object with, gathered while solving.
    thresholds: Mutex<FxHashMap<Object, Vec<i128>>>,
    numbers: PhantomData<N>,
}

impl<N: Number> MemoryAnalysis<N> {
    pub fn new(scope: Arc<Scope>, variant: Variant, solver: &Solver<'_>) -> Result<Self, Stopped> {
        let mentions = Mentions::new(&scope, solver)?;
        Ok(Self { scope, variant, mentions, thresholds: Mutex::default(), numbers: PhantomData })
    }

    pub fn machine(&self, memory: Memory<N>, point: Point) -> Machine<'_, N> {
        let mut machine = Machine::new(&self.scope, memory, point);
        (machine.optimistic, machine.conditional) =
            (self.variant.optimistic, self.variant.conditional);
        machine.allow_later_operands();
        machine
    }

    fn gather_thresholds(&self, machine: &mut Machine<'_, N>) {
        let function = &*self.scope.function;
        let TerminatorKind::Branch { condition, .. } =
            function[machine.point.block].terminator.kind
        else {
            return;
        };
        let ExprKind::Compare(_, left, right) = function[condition].kind else { return };
        let Some(all) = function[left].ty.as_int().map(Interval::of) else { return };
        for (counter, bound) in [(left, right), (right, left)] {
            let ExprKind::Load(place) = function[function.without_casts(counter)].kind else {
                continue;
            };
            let Some(&Target { object, .. }) = machine.address(place).single() else { continue };
            let bound = machine.value(bound).number.hull();
            let ends =
                [bound.low, bound.high].into_iter().filter(|&end| all.low < end && end < all.high);
            let Ok(mut thresholds) = self.thresholds.lock() else { return };
            for stop in ends.flat_map(|end| [end - 1, end, end + 1]) {
                let stops = thresholds.entry(object).or_default();
                if stops.len() < THRESHOLDS_PER_OBJECT && !stops.contains(&stop) {
                    stops.push(stop);
                }
            }
        }
    }
}

impl<N: Number> Analysis for MemoryAnalysis<N> {
    /// Absent where execution cannot get.
    type State = Option<Memory<N>>;

    const DIRECTION: Direction = Direction::Forward;

    fn seed(&self, block: BlockId) -> Option<Self::State> {
        (block == BlockId::ENTRY).then(|| {
            let mut memory = Memory::on_entry();
            for &parameter in &self.scope.function.parameters {
                let object = Object::Local(parameter);
                match Scalar::of(&self.scope.function[parameter].ty) {
                    Some(scalar) => {
                        memory.reset(object, Raw::ENTRY);
                        let value =
                            memory.read(&Pointer::to(object), scalar, &mut Default::default());
                        memory.reset(object, Raw::UNKNOWN);
                        memory.learn(&Target::start_of(object), scalar, value);
                    }
                    None => memory.reset(object, Raw::ENTRY),
                }
            }
            Some(memory)
        })
    }

    fn transfer(&self, state: &mut Self::State, point: Point) {
        *state = state.take().and_then(|memory| self.machine(memory, point).run());
    }

    fn weight(&self, state: &Self::State) -> u64 {
        state.as_ref().map_or(0, Memory::weight) as u64
    }

    fn edge(&self, state: &mut Self::State, from: BlockId, edge: usize) -> bool {
        let Some(memory) = state.take() else { return false };
        let (function, cfg) = (&self.scope.function, &self.scope.cfg);
        let to = cfg.successors(from)[edge];
        let mut machine = self.machine(memory, function.end(from));
        if cfg.is_in_loop(from) && edge == 0 {
            self.gather_thresholds(&mut machine);
        }
        if self.variant.conditional && !machine.take_edge(edge) {
            return false;
        }
        let mut memory = machine.memory;
        memory.retain(|object| self.mentions.is_needed(object, to));
        if cfg.is_back_edge(from, to) {
            // The loop will give these names to other memory.
            let expires =
                |object| matches!(object, Object::Named(at) if cfg.rank(at.block) >= cfg.rank(to));
            memory.retain(|object| !expires(object));
            memory.rename(|object| (!expires(object)).then_some(object));
        }
        *state = Some(memory);
        true
    }

    fn widen(&self, state: &mut Self::State, next: &Self::State, _: BlockId, round: u32) -> bool {
        let (Some(memory), Some(next), Ok(thresholds)) =
            (state.as_mut(), next, self.thresholds.lock())
        else {
            return state.join(next);
        };
        memory.merge(next, |object, ours, theirs| {
            let thresholds = thresholds.get(&object).map_or(&[][..], Vec::as_slice);
            ours.widen(theirs, &Widening { round, thresholds });
        })
    }
}
