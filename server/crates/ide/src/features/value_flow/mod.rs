//! "Where did this value come from?" and "What does it affect?" across functions, as a tree that
//! is unfolded one level at a time.
//!
//! Inside a function it follows reaching definitions. Between functions it follows arguments and
//! results, and returns only to the call that it came by. Through memory it joins the stores and
//! loads that the program's pointer analysis lets meet.
//!
//! Blind spots: stores in other functions are in no order, a library call's result is taken to
//! depend on all its arguments, and what a test decides is not followed.

mod accesses;
mod allocation;
mod backward;
mod forward;
mod handle;
mod walk;

use std::cmp::Reverse;

use flowglass_analyses::pointer::{FunctionId, HeapModel, Mode};
use flowglass_ir::{
    Cancel, Definition, FileId, Module, Name, StatementKind, TerminatorKind, Type, VarId,
};
pub use handle::Handle;
use walk::{At, Step, Walk, is_temporary, loads_at};

use crate::program::{Index, Spot};
use crate::slice::Direction;
use crate::trace::Refusal;
use crate::{FileAnalysis, FunctionView, Role};

/// A longer list of children ends in a node that counts the rest.
const MAX_CHILDREN: usize = 200;

#[derive(Clone, Debug)]
pub struct Node {
    /// The code, or the title of a group.
    pub label: String,
    /// What happens to the value there.
    pub note: String,
    pub function: Name,
    pub spot: Spot,
    /// By which to ask for its children. Absent if it has none.
    pub handle: Option<Handle>,
}

/// The programs that a value is followed through.
#[derive(Clone, Copy)]
pub struct Programs<'a> {
    pub index: &'a Index,
    pub mode: Mode,
    pub cancel: &'a Cancel,
}

impl Programs<'_> {
    /// For the variable, field, parameter or else statement at an offset, if there is one.
    pub fn root(
        &self,
        file: &FileAnalysis,
        offset: u32,
        direction: Direction,
    ) -> Result<Option<Node>, Refusal> {
        let Some(index) = file.definition_at(offset) else { return Ok(None) };
        let view = file.view_or_refusal(index)?;
        let Some(at) = view.flow_start(offset) else { return Ok(None) };
        let nodes = self.in_each(file.module(), view.definition, |walk, function| {
            let mut root = walk.node(&Step::new(function, at, &[], ""), direction, &[]);
            if let (Some(root), At::Statement(point)) = (&mut root, at)
                && let Some(&StatementKind::Assign { target, .. }) = walk.statement(function, point)
            {
                root.label = walk.name(function, target);
            }
            root.into_iter().collect()
        })?;
        Ok(nodes.into_iter().next())
    }

    /// Those in the node's own function come first.
    pub fn children(&self, handle: &Handle) -> Result<Vec<Node>, Refusal> {
        let outdated = || Refusal("the code has changed: ask again".into());
        let module = self.index.module(FileId::of(handle.file())).ok_or_else(outdated)?;
        let definition = handle.definition(module).ok_or_else(outdated)?;
        let mut nodes = self.in_each(module, &definition, |walk, function| {
            let Some(step) = handle.step(walk.program(), function) else { return Vec::new() };
            let children = match handle.direction() {
                Direction::Backward => walk.sources(&step),
                Direction::Forward => walk.uses(&step),
            };
            children
                .iter()
                .filter_map(|it| walk.node(it, handle.direction(), handle.trail()))
                .collect()
        })?;
        self.cancel.check().map_err(|_| Refusal("the request was cancelled".into()))?;
        let is_group = |it: &Node| it.note.is_empty();
        let is_elsewhere = |it: &Node| it.function != definition.symbol.name;
        nodes.sort_by_cached_key(|it| {
            (
                is_group(it),
                is_elsewhere(it),
                it.spot.file.path.clone(),
                it.spot.span,
                it.note.clone(),
            )
        });
        nodes.dedup_by(|a, b| (a.spot.span, &a.label, &a.note) == (b.spot.span, &b.label, &b.note));
        if nodes.len() > MAX_CHILDREN {
            let label = format!("and {} more", nodes.len() - MAX_CHILDREN + 1);
            nodes.truncate(MAX_CHILDREN);
            if let Some(last) = nodes.last_mut() {
                (last.label, last.note, last.handle) = (label, "too many to list".into(), None);
            }
        }
        Ok(nodes)
    }

    /// In each program that has the function, or else in its file alone.
    fn in_each(
        &self,
        module: &Module,
        definition: &Definition,
        visit: impl Fn(&Walk<'_>, FunctionId) -> Vec<Node>,
    ) -> Result<Vec<Node>, Refusal> {
        let solve = |index: &Index, mode| {
            let view = index.view(module.file.id, mode, HeapModel::default(), self.cancel);
            view.map_err(|_| Refusal("the request was cancelled".into()))
        };
        let mut view = solve(self.index, self.mode)?;
        if view.instances(definition).next().is_none() {
            view = solve(&Index::new(vec![module.clone()]), Mode::Andersen)?;
        }
        let instances = view.instances(definition);
        Ok(instances
            .flat_map(|(analysis, id)| visit(&Walk::new(analysis, self.cancel), id))
            .collect())
    }
}

impl FunctionView<'_> {
    /// The innermost call, assignment or `return` around an offset. Of those that one macro makes,
    /// the last, which gives its value.
    fn statement_at(&self, offset: u32) -> Option<At> {
        let function = self.function();
        let file = self.analysis.module().file.id;
        let around = function.points().filter_map(|point| {
            let has_value = match function.statement(point).map(|it| &it.kind) {
                Some(&StatementKind::Assign { target, .. }) => !is_temporary(function, target),
                Some(kind) => matches!(kind, StatementKind::Call { .. }),
                None => {
                    matches!(function[point.block].terminator.kind, TerminatorKind::Return(Some(_)))
                }
            };
            let span = self.span(function.anchor(point)).filter(|_| has_value)?;
            (span.file == file && span.range().contains(&(offset as usize)))
                .then_some((span, point))
        });
        let innermost = around.min_by_key(|&(span, point)| (span.range().len(), Reverse(point)));
        innermost.map(|it| At::Statement(it.1))
    }

    /// A store means its assignment, and a function's name its call.
    pub(crate) fn flow_start(&self, offset: u32) -> Option<At> {
        let function = self.function();
        let Some((_, uses)) = self.uses_at_cursor(offset) else {
            let is_here = |&var: &VarId| {
                let span = self.typed_span(function[var].anchor);
                span.is_some_and(|it| (it.start..=it.end).contains(&offset))
            };
            return function
                .parameters
                .iter()
                .position(is_here)
                .map(At::Parameter)
                .or_else(|| self.statement_at(offset));
        };
        let it = uses.iter().find(|it| matches!(it.role, Role::Store(_))).or(uses.first())?;
        let is_call = matches!(
            function.statement(it.point).map(|it| &it.kind),
            Some(StatementKind::Call { .. })
        );
        match it.role {
            Role::Store(_) => Some(At::Statement(it.point)),
            Role::Load(expr) => {
                let nth = loads_at(function, it.point).iter().position(|load| load.0 == expr)?;
                Some(At::Read(it.point, nth))
            }
            Role::Other => (is_call && function[it.place].ty == Type::Function)
                .then_some(At::Statement(it.point)),
        }
    }
}
