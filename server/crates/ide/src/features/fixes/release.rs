//! The repair of a leak at a `return`: free or close the resource just before it.
//!
//! It is offered only where one variable holds the resource on every path to that `return`, and
//! no such path has released it or handed it on.

use flowglass_analyses::memory::{Pointer, Scalar};
use flowglass_analyses::scalar::Number;
use flowglass_analyses::scalar::slots::overlaps;
use flowglass_analyses::solved::Visit;
use flowglass_ir::{
    Cancel, ExprId, ExprKind, Linkage, Node, PlaceId, PlaceKind, Point, StatementKind, Symbol,
    TerminatorKind, Type, VarId,
};

use crate::features::definitions::may_supply;
use crate::{Diagnostic, Fix, FunctionView, Role};

/// What releases the results of the C and POSIX functions whose results `free` must not get.
const RELEASERS: &[(&str, &[&str])] = &[
    ("fclose", &["fopen", "fopen64", "fdopen", "tmpfile", "fmemopen", "open_memstream"]),
    ("pclose", &["popen"]),
    ("closedir", &["opendir", "fdopendir"]),
    ("dlclose", &["dlopen"]),
];

impl FunctionView<'_> {
    pub(super) fn release(&self, diagnostic: &Diagnostic) -> Option<Fix> {
        let (function, syntax) = (self.function(), self.syntax());
        let exit = function.block_ids().map(|block| function.end(block)).find(|&end| {
            matches!(function[end.block].terminator.kind, TerminatorKind::Return(_))
                && syntax
                    .direct_span(function.anchor(end))
                    .is_some_and(|it| it.contains(diagnostic.span))
        })?;
        let anchor = function.anchor(exit);
        let statement = syntax.statement_at(anchor.start);
        let start = statement.map_or(exit, |it| it.point);
        let is_noted = |point: &Point| {
            let span = syntax.span(function.anchor(*point));
            diagnostic.related.iter().any(|note| Some(note.span) == span)
        };
        let (call, var, store) = function.points().filter(is_noted).find_map(|call| {
            let (var, store) = self.receiver(call)?;
            let is_named = diagnostic.message.contains(&format!("`{}`", function[var].name));
            is_named.then_some((call, var, store))
        })?;
        let name = &function[var].name;
        let is_in_scope = syntax.parent(syntax.statement_around(function[var].anchor)?.anchor);
        let is_returned = (anchor.start..anchor.end).any(|index| syntax.token(index) == name);
        if is_returned
            || is_in_scope.is_some_and(|block| !block.contains(anchor))
            || self.may_be_given_away(var, store, start)
        {
            return None;
        }
        let releaser = self.releaser(call, var, diagnostic)?;
        let code = match (self.is_only_value(var, store, start)?, &function[var].ty) {
            (_, Type::Pointer(_)) if releaser == "free" => format!("free({name});"),
            (true, _) => format!("{releaser}({name});"),
            (false, Type::Pointer(_)) => format!("if ({name}) {releaser}({name});"),
            (false, _) => format!("if ({name} >= 0) {releaser}({name});"),
        };
        let edits = match statement {
            Some(statement) => syntax.insert_before(statement.anchor, &code)?,
            None => vec![syntax.insert_at_end(anchor, &code)?],
        };
        let verb = if releaser.contains("close") { "Close" } else { "Free" };
        let place = if statement.is_some() { "this return" } else { "the function ends" };
        Some(Fix { title: format!("{verb} `{name}` before {place}"), edits })
    }

    /// The local that gets what a call acquires, and the statement that puts it there.
    fn receiver(&self, call: Point) -> Option<(VarId, Point)> {
        let function = self.function();
        let StatementKind::Call { result, .. } = function.statement(call)?.kind else {
            return None;
        };
        let local = |place: PlaceId| match function[place].kind {
            PlaceKind::Var(var) if function[var].is_automatic() => Some(var),
            _ => None,
        };
        let mut carrier = result;
        for point in function.points_in(call.block).filter(|it| it.index > call.index) {
            let Some(&StatementKind::Assign { target, value, .. }) =
                function.statement(point).map(|it| &it.kind)
            else {
                continue;
            };
            if carrier.is_some() && self.variable_read_by(value) == carrier {
                carrier = local(target);
                if let Some(var) = carrier.filter(|&it| !function[it].name.is_empty()) {
                    return Some((var, point));
                }
            }
        }
        None
    }

    pub(super) fn variable_read_by(&self, expr: ExprId) -> Option<VarId> {
        let function = self.function();
        let ExprKind::Load(place) = function[function.without_casts(expr)].kind else {
            return None;
        };
        if let PlaceKind::Var(var) = function[place].kind { Some(var) } else { None }
    }

    /// Whether a variable surely has the resource at a point, or else may be null or negative.
    /// Nothing if it may hold anything else.
    fn is_only_value(&self, var: VarId, store: Point, at: Point) -> Option<bool> {
        let (function, flow) = (self.function(), &self.solved.flow);
        let object = flow.scope().object(var);
        let slots = [self.solved.slots.of_object(object)];
        let load = self.uses().into_iter().find_map(|it| match it.role {
            Role::Load(expr) if function[it.place].kind == PlaceKind::Var(var) => Some(expr),
            _ => None,
        });
        for definition in self.solved.definitions(&slots, at, &Cancel::default()).ok()? {
            let point = definition?;
            let is_harmless = match function.statement(point)?.kind {
                _ if point == store => true,
                StatementKind::Assign { value, .. } => {
                    let stored = flow.cursor().before(point)?.value(value);
                    let is_empty = !stored.pointer.has_pointee()
                        && !stored.pointer.unknown
                        && (stored.number.is_bottom() || stored.number.hull().high < 0);
                    is_empty
                        || load.is_some_and(|load| !may_supply(&self.solved, point, (at, load)))
                }
                _ => false,
            };
            is_harmless.then_some(())?;
        }
        let value = flow.cursor().before(at)?.read(
            &Pointer::to(object),
            Scalar::of(&function[var].ty)?,
            None,
        );
        Some(
            !value.pointer.may_be_null()
                && (value.number.is_bottom()
                    || value.number.hull().low >= 0
                    || self.is_tested(var, store, at)),
        )
    }

    /// Whether every path from `store` to `at` tests the variable: `if (fd == -1) return;`
    fn is_tested(&self, var: VarId, store: Point, at: Point) -> bool {
        let function = self.function();
        let untested =
            self.solved.search(store.next(), 1, |point| match function.statement(point) {
                _ if point == at => Visit::Found,
                None if self.mentions(point, var) => Visit::Stop,
                _ => Visit::Pass,
            });
        untested.is_empty()
    }

    fn mentions(&self, point: Point, var: VarId) -> bool {
        let (function, mut found) = (self.function(), false);
        function.walk_point(point, |node| {
            found |= matches!(node, Node::Place(place) if function[place].kind == PlaceKind::Var(var));
        });
        found
    }

    /// Whether some path from `store` to `at` may release the variable's value, or copy it.
    fn may_be_given_away(&self, var: VarId, store: Point, at: Point) -> bool {
        let (function, solved) = (self.function(), &self.solved);
        let slots = solved.slots.of_object(solved.flow.scope().object(var));
        let reaches = |from: Point| {
            let found = solved.search(from.next(), 1, |point| match point {
                _ if point == at => Visit::Found,
                _ if overlaps(solved.slots.access(point).must_write, &slots) => Visit::Stop,
                _ => Visit::Pass,
            });
            !found.is_empty()
        };
        function.points().filter(|&point| point != store).any(|point| {
            let is_handed_on = match function.statement(point).map(|it| &it.kind) {
                Some(&StatementKind::Assign { target, value, .. }) => {
                    self.variable_read_by(value) == Some(var)
                        && function.root_var(target).is_none_or(|it| !function[it].name.is_empty())
                }
                Some(StatementKind::Call { callee, arguments, .. }) => {
                    let position =
                        arguments.iter().position(|&it| self.variable_read_by(it) == Some(var));
                    position.is_some_and(|at| {
                        self.may_release(point, *callee) || self.may_keep(*callee, at)
                    })
                }
                _ => false,
            };
            is_handed_on && reaches(point)
        })
    }

    fn may_release(&self, call: Point, callee: ExprId) -> bool {
        let function = self.function();
        let name = function.direct_callee(callee).map_or("", |it| &function[it].name);
        !self.solved.flow.effects(call).frees.is_empty()
            || matches!(name, "free" | "close")
            || RELEASERS.iter().any(|it| it.0 == name)
    }

    /// Whether a callee may store a pointer that it is passed: one that we know nothing of may.
    fn may_keep(&self, callee: ExprId, position: usize) -> bool {
        let function = self.function();
        let Some(var) = function.direct_callee(callee) else { return true };
        let summaries =
            function[var].symbol().and_then(|symbol| match self.analysis.find(symbol) {
                Some(index) => self.analysis.summaries(index),
                None => self.analysis.externals().get(symbol),
            });
        match (function[var].contract(), summaries) {
            (_, Some(known)) => !known.flow.escapes.is_empty(),
            (Some(contract), None) => contract.parameter(position).escapes,
            (None, None) => true,
        }
    }

    /// What the function releases this variable with elsewhere, or else what the library asks for.
    fn releaser(&self, call: Point, var: VarId, diagnostic: &Diagnostic) -> Option<String> {
        let function = self.function();
        let name_of = |callee| Some(&function[function.direct_callee(callee)?].name);
        let own = function.points().find_map(|point| match &function.statement(point)?.kind {
            StatementKind::Call { callee, arguments, .. } => {
                let takes_it =
                    matches!(arguments[..], [only] if self.variable_read_by(only) == Some(var));
                let written = self.syntax().direct_span(function[*callee].anchor);
                let name = written
                    .map(|span| self.analysis.text(span))
                    .or(name_of(*callee).map(|it| &it[..]));
                name.filter(|_| takes_it && self.may_release(point, *callee))
            }
            _ => None,
        });
        let StatementKind::Call { callee, .. } = function.statement(call)?.kind else {
            return None;
        };
        let standard = match RELEASERS
            .iter()
            .find(|it| name_of(callee).is_some_and(|name| it.1.contains(&&name[..])))
        {
            Some(pair) => Some(pair.0),
            None if matches!(function[var].ty, Type::Int(_)) => Some("close"),
            None => Some("free").filter(|_| diagnostic.code.name() == "memory-leak"),
        };
        let is_declared = |name: &&str| {
            let symbol = Symbol { name: (*name).into(), linkage: Linkage::External };
            self.analysis.module().scope.declaration(&symbol).is_some()
        };
        own.or(standard.filter(is_declared)).map(str::to_owned)
    }
}
