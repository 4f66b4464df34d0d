//! One level of "Where did this value come from?"

use flowglass_analyses::pointer::{FunctionId, Site};
use flowglass_ir::{
    Anchor, ExprId, ExprKind, Function, Node, PlaceId, PlaceKind, Point, StatementKind,
    TerminatorKind,
};
use rustc_hash::FxHashSet;

use super::walk::{At, Step, Walk, is_temporary, loads_at, slots_of};
use crate::features::definitions::may_supply;

/// The reads whose values go into an expression. Those that only find an address do not, unless
/// that address is the value: `&p->next`.
pub(super) fn operands(body: &Function, expr: ExprId) -> Vec<(ExprId, PlaceId)> {
    let (mut found, mut waiting) = (Vec::new(), vec![expr]);
    while let Some(expr) = waiting.pop() {
        match body[expr].kind {
            ExprKind::Load(place) => found.push((expr, place)),
            ExprKind::AddressOf(place) => {
                if let PlaceKind::Deref(pointer) = body[body.root(place)].kind {
                    waiting.push(pointer);
                }
            }
            _ => body.for_each_child(Node::Expr(expr), |child| {
                if let Node::Expr(child) = child {
                    waiting.push(child);
                }
            }),
        }
    }
    found
}

impl Walk<'_> {
    pub fn sources(&self, step: &Step) -> Vec<Step> {
        let (function, body) = (step.function, self.body(step.function));
        let (point, reads) = match step.at {
            At::Parameter(position) => return self.arguments(step, position),
            At::Group(..) => return Vec::new(),
            At::Read(point, nth) => {
                (point, Vec::from_iter(loads_at(body, point).get(nth).copied()))
            }
            At::Statement(point)
                if matches!(self.statement(function, point), Some(StatementKind::Call { .. })) =>
            {
                let site = Site { function, point };
                match self.targets(site) {
                    (targets, _) if targets.is_empty() => (point, self.inputs(function, step.at)),
                    _ => return self.results(site, &step.calls),
                }
            }
            At::Statement(point) | At::Argument(point, _) => {
                (point, self.inputs(function, step.at))
            }
        };
        let (mut steps, mut seen) = (Vec::new(), FxHashSet::default());
        let mut waiting: Vec<_> = reads.into_iter().map(|read| (point, read)).collect();
        while let Some((point, read)) = waiting.pop() {
            if !is_temporary(body, read.1) {
                steps.extend(self.definitions(step, point, read));
                continue;
            }
            // A temporary is no step of the source's, so it is looked through.
            for definition in self.reaching(function, point, read).into_iter().flatten().flatten() {
                match self.statement(function, definition).filter(|_| seen.insert(definition)) {
                    Some(&StatementKind::Assign { value, .. }) => {
                        waiting
                            .extend(operands(body, value).into_iter().map(|it| (definition, it)));
                    }
                    Some(StatementKind::Call { .. }) => {
                        steps.extend(
                            self.results(Site { function, point: definition }, &step.calls),
                        );
                    }
                    _ => {}
                }
            }
        }
        steps
    }

    /// The reads that a statement or an argument makes its value of.
    fn inputs(&self, function: FunctionId, at: At) -> Vec<(ExprId, PlaceId)> {
        let body = self.body(function);
        let (At::Statement(point) | At::Argument(point, _)) = at else { return Vec::new() };
        let values = match (self.statement(function, point), at) {
            (Some(StatementKind::Call { arguments, .. }), At::Argument(_, position)) => {
                Vec::from_iter(arguments.get(position).copied())
            }
            (Some(StatementKind::Call { arguments, .. }), _) => arguments.to_vec(),
            (Some(&StatementKind::Assign { value, .. }), _) => vec![value],
            (Some(_), _) => Vec::new(),
            (None, _) => Vec::from_iter(body[point.block].terminator.kind.operand()),
        };
        values.into_iter().flat_map(|value| operands(body, value)).collect()
    }

    /// A leaf if its value is made of constants and addresses alone.
    fn source(&self, function: FunctionId, at: At, calls: &[Site], note: String) -> Step {
        let is_leaf = self.inputs(function, at).is_empty();
        Step { is_leaf, ..Step::new(function, at, calls, note) }
    }

    /// Absent if the function's own analysis cannot tell what is read.
    fn reaching(
        &self,
        function: FunctionId,
        point: Point,
        (load, place): (ExprId, PlaceId),
    ) -> Option<Vec<Option<Point>>> {
        let solved = self.solved(function)?;
        let reads = || solved.flow.effects(point).reads.iter().filter(|it| it.place == Some(place));
        if reads().next().is_none() || reads().any(|it| it.region.is_none()) {
            return None;
        }
        let slots = slots_of(&solved, reads().map(|it| it.region));
        let mut definitions = solved.definitions(&slots, point, self.cancel).ok()?;
        definitions.retain(|it| it.is_none_or(|it| may_supply(&solved, it, (point, load))));
        Some(definitions)
    }

    fn definitions(
        &self,
        step: &Step,
        point: Point,
        (load, place): (ExprId, PlaceId),
    ) -> Vec<Step> {
        let (function, body) = (step.function, self.body(step.function));
        let (name, access) = (self.name(function, place), self.access(function, place));
        let local = body.root_var(place).filter(|&var| body[var].is_automatic());
        let reaching = self.reaching(function, point, (load, place));
        let mut is_set_elsewhere = reaching.is_none();
        let (mut steps, mut calls, mut declaration) = (Vec::new(), Vec::new(), None);
        for definition in reaching.into_iter().flatten() {
            let Some(definition) = definition else {
                let parameter = body.parameters.iter().position(|&it| Some(it) == local);
                is_set_elsewhere |= parameter.is_none();
                let note = format!("parameter of {}", body.symbol.name);
                steps.extend(
                    parameter.map(|it| Step::new(function, At::Parameter(it), &step.calls, note)),
                );
                continue;
            };
            match self.statement(function, definition) {
                Some(&StatementKind::Assign { target, .. }) => {
                    let is_own = local.is_some() && body.root_var(target) == local;
                    if is_own || self.meets(&access, function, target) {
                        steps.push(self.source(
                            function,
                            At::Statement(definition),
                            &step.calls,
                            format!("sets {name}"),
                        ));
                    }
                }
                Some(StatementKind::Declare(_)) => declaration = Some(definition),
                Some(StatementKind::EndScope(_)) => {}
                _ => calls.push(definition),
            }
        }
        if is_set_elsewhere || !calls.is_empty() {
            // The function's own stores to its locals have been followed in their order.
            let is_news = |site: &Site| {
                local.is_none() || site.function != function || calls.contains(&site.point)
            };
            for Site { function: writer, point } in
                self.writers(&access).into_iter().filter(is_news)
            {
                let at = At::Statement(point);
                if !steps.iter().any(|it| (it.function, it.at) == (writer, at)) {
                    steps.push(self.source(writer, at, &[], format!("may set {name}")));
                }
            }
        }
        // An initialiser list first clears the whole, which is no source of a part that it names.
        let spans: Vec<_> = steps.iter().filter_map(|it| self.anchor_of(it)).collect();
        steps.retain(|step| {
            let is_refined = |(function, whole): (FunctionId, Anchor)| {
                spans.iter().any(|it| it.0 == function && it.1 != whole && whole.contains(it.1))
            };
            !(self.clears(step) && self.anchor_of(step).is_some_and(is_refined))
        });
        if let Some(point) = declaration.filter(|_| calls.is_empty() || steps.is_empty()) {
            steps.push(
                Step::new(function, At::Statement(point), &[], format!("leaves {name} unset"))
                    .leaf(),
            );
        }
        if is_set_elsewhere && (steps.is_empty() || access.extent.is_open()) {
            steps.push(self.outside_memory(step, point, place));
        }
        steps
    }

    fn anchor_of(&self, step: &Step) -> Option<(FunctionId, Anchor)> {
        let At::Statement(point) = step.at else { return None };
        Some((step.function, self.body(step.function).anchor(point)))
    }

    fn clears(&self, step: &Step) -> bool {
        let At::Statement(point) = step.at else { return false };
        matches!(self.statement(step.function, point),
            Some(&StatementKind::Assign { value, .. }) if self.body(step.function)[value].kind == ExprKind::Zeroed)
    }

    /// For memory that code outside the program may fill, the trail goes on with the pointer to it.
    fn outside_memory(&self, step: &Step, point: Point, place: PlaceId) -> Step {
        let (function, body) = (step.function, self.body(step.function));
        let pointer = match body[body.root(place)].kind {
            PlaceKind::Deref(pointer) => {
                operands(body, pointer).into_iter().find(|it| body[it.0].ty.is_pointer())
            }
            _ => None,
        };
        let pointer = pointer.filter(|it| !is_temporary(body, it.1));
        let (loads, name) = (loads_at(body, point), self.name(function, place));
        let nth = |place| loads.iter().position(|it| it.1 == place).unwrap_or_default();
        match pointer {
            Some((_, pointer)) => Step::new(
                function,
                At::Read(point, nth(pointer)),
                &step.calls,
                format!("the pointer that {name} is read through"),
            ),
            None => Step::new(
                function,
                At::Read(point, nth(place)),
                &[],
                "may be set outside the project",
            )
            .leaf(),
        }
    }

    /// What the callees of a call return.
    fn results(&self, site: Site, calls: &[Site]) -> Vec<Step> {
        let ((targets, is_open), inner) = (self.targets(site), [calls, &[site]].concat());
        let mut steps = Vec::new();
        for &target in &targets {
            let callee = self.body(target);
            let exits = callee.block_ids().filter(|&it| {
                matches!(callee[it].terminator.kind, TerminatorKind::Return(Some(_)))
            });
            let note = format!("result of {}", callee.symbol.name);
            steps.extend(exits.map(|it| {
                self.source(target, At::Statement(callee.end(it)), &inner, note.clone())
            }));
        }
        if is_open {
            let note = format!("{} is outside the project", self.callee_name(site));
            let call = self.source(site.function, At::Statement(site.point), calls, note);
            steps.push(if targets.is_empty() {
                call
            } else {
                Step { note: "may run code outside the project".into(), ..call.leaf() }
            });
        }
        steps
    }

    fn arguments(&self, step: &Step, position: usize) -> Vec<Step> {
        let body = self.body(step.function);
        let Some(&parameter) = body.parameters.get(position) else { return Vec::new() };
        let (sites, calls, is_open) = self.callers(step);
        let note = format!("passes {}", body[parameter].name);
        let passed = sites.iter().map(|site| {
            self.source(site.function, At::Argument(site.point, position), calls, note.clone())
        });
        let note = if is_open {
            "may be passed from outside the project"
        } else {
            "nothing in the project calls this"
        };
        let outside = (is_open || sites.is_empty())
            .then(|| Step::new(step.function, step.at, &[], note).leaf());
        passed.chain(outside).collect()
    }
}
