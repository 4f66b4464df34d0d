//! The call graph around a function: who calls it, and what it leads to.

use std::collections::BTreeMap;

use flowglass_analyses::pointer::{Analysis, FunctionId};
use indexmap::IndexMap;

use super::picture::{Picture, Shape};
use crate::FunctionView;
use crate::program::{Spot, View};
use crate::trace::{Refusal, instance};

/// A further ring of callers or callees is drawn only if the side stays within this.
const FUNCTIONS_PER_SIDE: usize = 16;
/// The first ring is cut here.
const MAX_NEIGHBOURS: usize = 60;

/// For each function, those next to it in one direction, and whether some call is direct.
type Neighbours = BTreeMap<FunctionId, BTreeMap<FunctionId, bool>>;

impl FunctionView<'_> {
    pub(super) fn draw_calls(&self, program: Option<&View>) -> Result<Picture, Refusal> {
        let (analysis, function) = instance(self, program)?;
        let (mut callees, mut callers) = (Neighbours::new(), Neighbours::new());
        let mut calls_unknown = false;
        for call in analysis.calls() {
            let caller = call.site.function;
            calls_unknown |= call.is_open && caller == function;
            for &callee in &call.targets {
                *callees.entry(caller).or_default().entry(callee).or_default() |= call.is_direct;
                *callers.entry(callee).or_default().entry(caller).or_default() |= call.is_direct;
            }
        }
        let mut drawing = Drawing {
            analysis,
            picture: Picture::sideways(format!(
                "Calls to and from {}",
                self.definition.symbol.name
            )),
            figures: IndexMap::new(),
        };
        drawing.add(function, Shape::Bold);
        drawing.grow(function, &callees, true);
        drawing.grow(function, &callers, false);
        let mut picture = drawing.picture;
        if calls_unknown {
            let unknown = picture.add(Shape::Bare, "unknown code", None);
            picture.connect(0, unknown, "", true);
        }
        let outside = (Shape::Dashed, "A dashed box is not defined in the program.");
        picture.explain("A dashed arrow is a call through a pointer.", &[outside]);
        Ok(picture)
    }
}

struct Drawing<'a> {
    analysis: &'a Analysis,
    picture: Picture,
    figures: IndexMap<FunctionId, usize>,
}

impl Drawing<'_> {
    fn add(&mut self, function: FunctionId, shape: Shape) -> usize {
        let program = self.analysis.program();
        *self.figures.entry(function).or_insert_with(|| {
            let spot = Spot::of_function(program, function);
            let shape = if program.definition(function).is_some() { shape } else { Shape::Dashed };
            self.picture.add(shape, &program.body(function).symbol.name, spot)
        })
    }

    /// Adds rings of neighbours for as long as they fit.
    fn grow(&mut self, start: FunctionId, neighbours: &Neighbours, is_outward: bool) {
        let (mut ring, first, mut depth) = (vec![start], self.figures.len(), 0);
        let side = if is_outward { "callees" } else { "callers" };
        while !ring.is_empty() {
            let around = |&near: &FunctionId| {
                let far = neighbours.get(&near).into_iter().flatten();
                far.map(move |(&far, &is_direct)| (near, far, is_direct))
            };
            let mut calls: Vec<_> = ring.iter().flat_map(around).collect();
            ring = calls
                .iter()
                .map(|call| call.1)
                .filter(|it| !self.figures.contains_key(it))
                .collect();
            ring.sort_unstable();
            ring.dedup();
            if depth > 0
                && !ring.is_empty()
                && self.figures.len() - first + ring.len() > FUNCTIONS_PER_SIDE
            {
                return self.picture.notes.push(format!("Further {side} are left out."));
            }
            if depth == 0 && calls.len() > MAX_NEIGHBOURS {
                self.picture
                    .notes
                    .push(format!("{MAX_NEIGHBOURS} of {} {side} are shown.", calls.len()));
                calls.truncate(MAX_NEIGHBOURS);
            }
            for (near, far, is_direct) in calls {
                let (near, far) = (self.add(near, Shape::Round), self.add(far, Shape::Round));
                let (from, to) = if is_outward { (near, far) } else { (far, near) };
                if !self.picture.arrows.iter().any(|arrow| (arrow.from, arrow.to) == (from, to)) {
                    self.picture.connect(from, to, "", !is_direct);
                }
            }
            ring.retain(|function| self.figures.contains_key(function));
            depth += 1;
        }
    }
}
