//! The analyses that every function gets, solved.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use flowglass_dataflow::{Cursor, MaySet, Solution, Stopped};
use flowglass_ir::{Cancel, Function, Point};
use rustc_hash::FxHashSet;

use crate::heap::{Context, References};
use crate::memory::{Flow, Scope};
use crate::scalar::slots::{SlotRange, overlaps};
use crate::scalar::{Definition, MaybeLive, ReachingDefinitions, Slots};

pub struct Solved {
    pub flow: Arc<Flow>,
    pub slots: Slots,
    live: Solution<MaySet>,
    strongly_live: Solution<MaySet>,
    /// By whether the function ends the program, which an edit elsewhere can change.
    references: [OnceLock<Option<References>>; 2],
}

/// What a search does with a point.
pub enum Visit {
    Pass,
    /// Reports it, and goes no further on this path.
    Found,
    Stop,
}

impl Solved {
    pub fn new(scope: Arc<Scope>, cancel: &Cancel) -> Result<Self, Stopped> {
        let flow = Flow::solve(scope, cancel)?;
        let slots = Slots::new(&flow);
        flow.solver(cancel).afford_sets(slots.count())?;
        let solve = |strongly| {
            flow.solver(cancel).solve(&MaybeLive { flow: &flow, slots: &slots, strongly })
        };
        let (live, strongly_live) = (solve(false)?, solve(true)?);
        Ok(Self {
            flow: Arc::new(flow),
            slots,
            live,
            strongly_live,
            references: Default::default(),
        })
    }

    pub fn function(&self) -> &Function {
        self.flow.function()
    }

    /// Heap reference analysis, solved when first asked for. Absent if it cannot be done here.
    pub fn references(&self, ends_program: bool) -> Option<&References> {
        let solve =
            || References::solve(Context::new(&self.flow)?, ends_program, &Cancel::default()).ok();
        self.references[usize::from(ends_program)].get_or_init(solve).as_ref()
    }

    pub fn has_references(&self) -> bool {
        self.references.iter().any(|references| references.get().is_some())
    }

    /// Lends cursors over liveness and strong liveness. They are cheapest moving backward.
    pub fn with_liveness<T>(&self, read: impl FnOnce([Cursor<'_, MaybeLive<'_>>; 2]) -> T) -> T {
        let [live, strong] = [false, true].map(|strongly| MaybeLive {
            flow: &self.flow,
            slots: &self.slots,
            strongly,
        });
        let function = self.function();
        read([
            Cursor::new(function, &live, &self.live),
            Cursor::new(function, &strong, &self.strongly_live),
        ])
    }

    /// The definitions of some slots that reach a point.
    pub fn definitions(
        &self,
        slots: &[SlotRange],
        point: Point,
        cancel: &Cancel,
    ) -> Result<Vec<Definition>, Stopped> {
        let analysis = ReachingDefinitions::new(&self.flow, &self.slots, slots);
        let solution = self.flow.solver(cancel).solve(&analysis)?;
        let mut cursor = Cursor::new(self.function(), &analysis, &solution);
        Ok(cursor.before(point).map(|state| analysis.of(state, slots)).unwrap_or_default())
    }

    /// The nearest points, from `start` on, that may read what the slots hold there.
    pub fn next_reads(&self, slots: &SlotRange, start: Point, limit: usize) -> Vec<Point> {
        self.search(start, limit, |at| {
            let access = self.slots.access(at);
            if overlaps(access.may_read, slots) {
                Visit::Found
            } else if access
                .must_write
                .iter()
                .any(|it| it.start <= slots.start && slots.end <= it.end)
            {
                Visit::Stop
            } else {
                Visit::Pass
            }
        })
    }

    /// Searches breadth first from `start` on, for at most `limit` finds.
    pub fn search(
        &self,
        start: Point,
        limit: usize,
        mut visit: impl FnMut(Point) -> Visit,
    ) -> Vec<Point> {
        let (function, cfg) = (self.function(), &self.flow.scope().cfg);
        let mut queue = VecDeque::from([start]);
        let (mut entered, mut found) = (FxHashSet::default(), Vec::new());
        'blocks: while let Some(start) = queue.pop_front().filter(|_| found.len() < limit) {
            for at in (start.index..=function.end(start.block).index)
                .map(|index| Point { index, ..start })
            {
                match visit(at) {
                    Visit::Pass => continue,
                    Visit::Found if !found.contains(&at) => found.push(at),
                    Visit::Found | Visit::Stop => {}
                }
                continue 'blocks;
            }
            let unseen = cfg.successors(start.block).iter().filter(|&&next| entered.insert(next));
            queue.extend(unseen.map(|next| next.start()));
        }
        found
    }
}
