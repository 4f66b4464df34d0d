//! What both directions share: the steps of a value's way through one program, and their words.

use std::cell::RefCell;
use std::rc::Rc;

use flowglass_analyses::memory::Region;
use flowglass_analyses::pointer::{Analysis, FunctionId, Program, Site};
use flowglass_analyses::scalar::slots::SlotRange;
use flowglass_analyses::solved::Solved;
use flowglass_ir::{
    Anchor, AssignKind, Cancel, ExprId, ExprKind, Function, PlaceId, Point, StatementKind, Storage,
    Written,
};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Handle, Node};
use crate::caches::checked;
use crate::program::Spot;
use crate::slice::Direction;
use crate::view::locate;

/// Past this many calls, the outermost is forgotten, and a return from there goes to any caller.
const MAX_CALLS: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum At {
    /// One of the point's [`loads_at`].
    Read(Point, usize),
    /// An assignment, a call or a jump.
    Statement(Point),
    Argument(Point, usize),
    Parameter(usize),
    /// Of the block that the call at this point allocates.
    Group(Point, Group),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Group {
    Holders,
    Writers,
    Releasers,
}

#[derive(Clone)]
pub(super) struct Step {
    pub function: FunctionId,
    pub at: At,
    /// The calls that led into the function, outermost first.
    pub calls: Vec<Site>,
    pub note: String,
    pub is_leaf: bool,
}

impl Step {
    pub fn new(function: FunctionId, at: At, calls: &[Site], note: impl Into<String>) -> Self {
        let calls = calls[calls.len().saturating_sub(MAX_CALLS)..].to_vec();
        Self { function, at, calls, note: note.into(), is_leaf: false }
    }

    pub fn leaf(self) -> Self {
        Self { is_leaf: true, ..self }
    }
}

pub(super) struct Walk<'a> {
    pub analysis: &'a Analysis,
    pub cancel: &'a Cancel,
    solved: RefCell<FxHashMap<FunctionId, Option<Rc<Solved>>>>,
}

/// Every read of a point.
pub(super) fn loads_at(function: &Function, point: Point) -> Vec<(ExprId, PlaceId)> {
    let mut loads = Vec::new();
    function.walk_point(point, |node| {
        if let flowglass_ir::Node::Expr(expr) = node
            && let ExprKind::Load(place) = function[expr].kind
        {
            loads.push((expr, place));
        }
    });
    loads
}

pub(super) fn is_temporary(function: &Function, place: PlaceId) -> bool {
    function.root_var(place).is_some_and(|var| function[var].storage == Storage::Temporary)
}

pub(super) fn slots_of(
    solved: &Solved,
    regions: impl Iterator<Item = Option<Region>>,
) -> Vec<SlotRange> {
    regions.flatten().map(|region| solved.slots.of(region)).collect()
}

impl<'a> Walk<'a> {
    pub fn new(analysis: &'a Analysis, cancel: &'a Cancel) -> Self {
        Self { analysis, cancel, solved: RefCell::default() }
    }

    pub fn program(&self) -> &'a Program {
        self.analysis.program()
    }

    pub fn body(&self, function: FunctionId) -> &'a Function {
        self.program().body(function)
    }

    pub fn statement(&self, function: FunctionId, point: Point) -> Option<&'a StatementKind> {
        self.body(function).statement(point).map(|it| &it.kind)
    }

    /// Without its callees' summaries: what they do is looked for in their own text.
    pub fn solved(&self, function: FunctionId) -> Option<Rc<Solved>> {
        let solve = || {
            checked::solve(self.program().body(function), &|_| None, self.cancel).ok().map(Rc::new)
        };
        self.solved.borrow_mut().entry(function).or_insert_with(solve).clone()
    }

    /// The functions of the program that a call may run, and whether it may run any other.
    pub fn targets(&self, site: Site) -> (Vec<FunctionId>, bool) {
        let Some(mut call) = self.analysis.call(site) else { return (Vec::new(), true) };
        let all = call.targets.len();
        call.targets.retain(|&it| self.program().definition(it).is_some());
        let is_open = call.is_open || call.targets.is_empty() || call.targets.len() < all;
        (call.targets, is_open)
    }

    /// The calls that a step may return to, each with the calls that remain.
    pub fn callers<'s>(&self, step: &'s Step) -> (Vec<Site>, &'s [Site], bool) {
        match step.calls.split_last() {
            Some((&site, rest)) => (vec![site], rest, false),
            None => {
                let callers = self.analysis.callers(step.function);
                (callers.sites, &[], callers.is_open)
            }
        }
    }

    fn spot(&self, function: FunctionId, anchor: Anchor) -> Option<Spot> {
        let span = locate(self.program().definition(function)?, anchor, Written::ByMacro)?;
        Spot::in_module(self.program().module(function), span)
    }

    /// A place as the user typed it, or else as the IR prints it.
    pub fn name(&self, function: FunctionId, place: PlaceId) -> String {
        let (body, definition) = (self.body(function), self.program().definition(function));
        let span =
            definition.and_then(|it| locate(it, body[place].anchor, Written::InMacroArgument));
        let spot = span.and_then(|span| Spot::in_module(self.program().module(function), span));
        spot.map_or_else(|| body.show_place(place), |it| it.excerpt())
    }

    pub fn callee_name(&self, site: Site) -> String {
        let body = self.body(site.function);
        let Some(&StatementKind::Call { callee, .. }) = self.statement(site.function, site.point)
        else {
            return String::new();
        };
        match body.direct_callee(callee) {
            Some(var) => body[var].name.to_string(),
            None => self
                .spot(site.function, body[callee].anchor)
                .map(|it| it.excerpt())
                .unwrap_or_default(),
        }
    }

    pub fn node(&self, step: &Step, direction: Direction, trail: &[u32]) -> Option<Node> {
        let (program, body) = (self.program(), self.body(step.function));
        let whole = |point| Spot::of_site(program, Site { function: step.function, point });
        let (spot, label) = match step.at {
            At::Read(point, nth) => {
                let place = loads_at(body, point).get(nth)?.1;
                let spot = self.spot(step.function, body[place].anchor).or_else(|| whole(point))?;
                (spot, self.name(step.function, place))
            }
            At::Statement(point) => {
                let spot = whole(point)?;
                let label = match self.statement(step.function, point) {
                    // One element of `{ 80, 3 }`.
                    Some(&StatementKind::Assign { target, value, kind })
                        if kind != AssignKind::Update
                            && body.anchor(point) == body[value].anchor
                            && !is_temporary(body, target)
                            && body.root_var(target).is_some() =>
                    {
                        format!("{} = {}", body.show_place(target), spot.excerpt())
                    }
                    // `*p = q`, of `int *p = q`, would read as a store through `p`.
                    Some(StatementKind::Assign { kind: AssignKind::Initializer, .. }) => {
                        spot.excerpt().trim_start_matches(['*', ' ']).to_owned()
                    }
                    _ => spot.excerpt().trim_end_matches(';').to_owned(),
                };
                (spot, label)
            }
            At::Argument(point, position) => {
                let StatementKind::Call { arguments, .. } = self.statement(step.function, point)?
                else {
                    return None;
                };
                let argument = body[body.without_casts(*arguments.get(position)?)].anchor;
                let call = whole(point)?;
                let spot = self.spot(step.function, argument).unwrap_or(call.clone());
                // A long call is cut, perhaps before the argument that is meant.
                let label = match call.excerpt() {
                    text if text.ends_with('…') && spot != call => {
                        format!(
                            "{}(… {} …)",
                            text.split('(').next().unwrap_or_default(),
                            spot.excerpt()
                        )
                    }
                    text => text,
                };
                (spot, label)
            }
            At::Parameter(position) => {
                let var = &body[*body.parameters.get(position)?];
                let spot = self
                    .spot(step.function, var.anchor)
                    .or_else(|| Spot::of_function(program, step.function))?;
                (spot, var.name.to_string())
            }
            At::Group(point, group) => (whole(point)?, group.title().to_owned()),
        };
        let handle = Handle::new(program, step, direction, trail);
        let note = match handle {
            None if !step.is_leaf => format!("{}, as above", step.note),
            _ => step.note.clone(),
        };
        let function = body.symbol.name.clone();
        Some(Node { label, note, function, spot, handle: handle.filter(|_| !step.is_leaf) })
    }
}
