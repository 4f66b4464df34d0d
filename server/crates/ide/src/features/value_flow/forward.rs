//! One level of "What does this value affect?"

use flowglass_analyses::pointer::{FunctionId, Site};
use flowglass_analyses::scalar::slots::{SlotRange, overlaps};
use flowglass_analyses::solved::Visit;
use flowglass_ir::{
    BlockId, ExprId, Function, Node, PlaceId, Point, StatementKind, TerminatorKind, VarId,
};

use super::walk::{At, Step, Walk, is_temporary, loads_at, slots_of};

/// How many temporaries in a row are looked through.
const MAX_TEMPORARIES: usize = 8;

fn holds(body: &Function, expr: ExprId, place: PlaceId) -> bool {
    let mut found = false;
    body.walk(Node::Expr(expr), &mut |node| found |= node == Node::Place(place));
    found
}

impl Walk<'_> {
    pub fn uses(&self, step: &Step) -> Vec<Step> {
        let (function, body, calls) = (step.function, self.body(step.function), &step.calls[..]);
        match step.at {
            At::Group(point, group) => self.members(Site { function, point }, group),
            At::Parameter(position) => self.uses_of_parameter(function, position, calls),
            At::Read(point, nth) => {
                let place = loads_at(body, point).get(nth).map(|it| it.1);
                place
                    .map(|place| self.uses_of_place(function, point, place, false, calls))
                    .unwrap_or_default()
            }
            At::Argument(point, position) => {
                let site = Site { function, point };
                let ((targets, is_open), inner) = (self.targets(site), [calls, &[site]].concat());
                let inside =
                    targets.into_iter().flat_map(|it| self.uses_of_parameter(it, position, &inner));
                inside
                    .chain(is_open.then(|| self.uses_of_result(site, calls)).into_iter().flatten())
                    .collect()
            }
            At::Statement(point) => {
                let mut steps = match self.statement(function, point) {
                    Some(&StatementKind::Assign { target, .. }) => {
                        self.uses_of_place(function, point, target, true, calls)
                    }
                    Some(StatementKind::Call { .. }) => {
                        self.uses_of_result(Site { function, point }, calls)
                    }
                    Some(_) => Vec::new(),
                    None => {
                        let (sites, calls, _) = self.callers(step);
                        sites
                            .into_iter()
                            .flat_map(|site| self.uses_of_result(site, calls))
                            .collect()
                    }
                };
                steps.extend(self.groups(Site { function, point }));
                steps
            }
        }
    }

    fn uses_of_parameter(
        &self,
        function: FunctionId,
        position: usize,
        calls: &[Site],
    ) -> Vec<Step> {
        let parameter = self.body(function).parameters.get(position);
        parameter
            .map(|&var| self.uses_of_var(function, BlockId::ENTRY.start(), var, calls, 0))
            .unwrap_or_default()
    }

    fn uses_of_result(&self, Site { function, point }: Site, calls: &[Site]) -> Vec<Step> {
        match self.statement(function, point) {
            Some(&StatementKind::Call { result: Some(var), .. }) => {
                self.uses_of_var(function, point.next(), var, calls, 0)
            }
            _ => Vec::new(),
        }
    }

    fn uses_of_var(
        &self,
        function: FunctionId,
        start: Point,
        var: VarId,
        calls: &[Site],
        depth: usize,
    ) -> Vec<Step> {
        let Some(solved) = self.solved(function).filter(|_| depth < MAX_TEMPORARIES) else {
            return Vec::new();
        };
        let slots = [solved.slots.of_object(solved.flow.scope().object(var))];
        let reads = self.reads_from(function, start, &slots).into_iter();
        reads
            .flat_map(|(point, place)| {
                self.consumers(Site { function, point }, place, calls, depth)
            })
            .collect()
    }

    /// Of what a point has just written there, or is about to read.
    fn uses_of_place(
        &self,
        function: FunctionId,
        point: Point,
        place: PlaceId,
        is_written: bool,
        calls: &[Site],
    ) -> Vec<Step> {
        let (Some(solved), body) = (self.solved(function), self.body(function)) else {
            return Vec::new();
        };
        let effects = solved.flow.effects(point);
        let (start, slots) = match is_written {
            true => (point.next(), slots_of(&solved, effects.writes.iter().map(|it| it.region))),
            false => {
                let reads = effects.reads.iter().filter(|it| it.place == Some(place));
                (point, slots_of(&solved, reads.map(|it| it.region)))
            }
        };
        let own = self.reads_from(function, start, &slots);
        let mut steps: Vec<_> = own
            .iter()
            .flat_map(|&(point, place)| self.consumers(Site { function, point }, place, calls, 0))
            .collect();
        let local = body.root_var(place).filter(|&var| body[var].is_automatic());
        if local.is_none_or(|var| solved.flow.scope().is_address_taken(var)) {
            let is_news = |(site, place): &(Site, PlaceId)| {
                site.function != function || local.is_none() && !own.contains(&(site.point, *place))
            };
            let readers = self.readers(&self.access(function, place)).into_iter().filter(is_news);
            let elsewhere = readers.flat_map(|(site, place)| self.consumers(site, place, &[], 0));
            steps.extend(elsewhere.map(|it| Step { note: format!("{}, perhaps", it.note), ..it }));
        }
        steps
    }

    /// The loads, from `start` on, that may see what the slots hold there.
    fn reads_from(
        &self,
        function: FunctionId,
        start: Point,
        slots: &[SlotRange],
    ) -> Vec<(Point, PlaceId)> {
        let Some(solved) = self.solved(function) else { return Vec::new() };
        let mut found = Vec::new();
        solved.search(start, 1, |point| {
            let reads = solved.flow.effects(point).reads.iter().filter(|read| {
                read.region.is_some_and(|region| overlaps(slots, &solved.slots.of(region)))
            });
            let is_reached = solved.flow.is_reached(point);
            found
                .extend(reads.filter(|_| is_reached).filter_map(|read| Some((point, read.place?))));
            let written = solved.slots.access(point).must_write;
            let is_gone = |it: &SlotRange| {
                written.iter().any(|all| all.start <= it.start && it.end <= all.end)
            };
            if slots.iter().all(is_gone) { Visit::Stop } else { Visit::Pass }
        });
        found
    }

    /// What a point does with one of its loads.
    fn consumers(&self, site: Site, place: PlaceId, calls: &[Site], depth: usize) -> Vec<Step> {
        let (Site { function, point }, body) = (site, self.body(site.function));
        let step = |at, note: String| vec![Step::new(function, at, calls, note)];
        let end = |note: &str| vec![Step::new(function, At::Statement(point), calls, note).leaf()];
        match self.statement(function, point) {
            Some(&StatementKind::Assign { value, .. }) if !holds(body, value, place) => {
                end("decides where this stores")
            }
            Some(&StatementKind::Assign { target, .. }) => match body.root_var(target) {
                Some(var) if is_temporary(body, target) => {
                    self.uses_of_var(function, point.next(), var, calls, depth + 1)
                }
                _ => {
                    step(At::Statement(point), format!("goes into {}", self.name(function, target)))
                }
            },
            Some(StatementKind::Call { arguments, result, .. }) => {
                let Some(position) = arguments.iter().position(|&it| holds(body, it, place)) else {
                    return end("is called");
                };
                let note = format!("passed to {}", self.callee_name(site));
                let is_leaf = result.is_none() && self.targets(site).0.is_empty();
                vec![Step {
                    is_leaf,
                    ..Step::new(function, At::Argument(point, position), calls, note)
                }]
            }
            Some(_) => end("is read"),
            None if matches!(body[point.block].terminator.kind, TerminatorKind::Return(_)) => {
                step(At::Statement(point), format!("returned by {}", body.symbol.name))
            }
            None => end("is tested"),
        }
    }
}
