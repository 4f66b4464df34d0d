//! Puts the program's answers into facts, hints and hovers.

use std::sync::Arc;

use flowglass_analyses::pointer::Mode;
use flowglass_ir::{Definition, ExprId, FileId, SourceFile, Type, VarId};

use super::View;
use super::names::Named;
use crate::{FunctionView, Kind, Pointee, PointsTo, Refine, Text};

impl Refine for View {
    fn points_to(
        &self,
        definition: &Definition,
        expr: ExprId,
        local: &PointsTo,
    ) -> Option<PointsTo> {
        let named = (self.mode != Mode::Flow).then(|| self.combined(definition, expr, local))??;
        let must = matches!(&named[..], [only] if only.is_single);
        Some(PointsTo { pointees: named.into_iter().map(|it| it.pointee).collect(), must })
    }

    fn hover_notes(
        &self,
        view: &FunctionView<'_>,
        expr: Option<ExprId>,
        var: Option<VarId>,
    ) -> Vec<Text> {
        self.notes(view, expr, var)
    }

    fn file(&self, id: FileId) -> Option<&Arc<SourceFile>> {
        self.source(id)
    }

    fn shortfall(&self, definition: &Definition) -> Option<String> {
        View::shortfall(self, definition).filter(|_| self.mode != Mode::Flow)
    }
}

impl View {
    /// The program's pointees. Whether the pointer may be null or unset is a matter of tests and
    /// declarations, which the function tier follows better.
    pub(super) fn combined(
        &self,
        definition: &Definition,
        expr: ExprId,
        local: &PointsTo,
    ) -> Option<Vec<Named>> {
        let mut named = self.pointees(definition, expr)?;
        let has = |kind| local.pointees.iter().any(|pointee| pointee.kind == kind);
        if !is_open(local) {
            named.retain(|it| {
                !matches!(it.pointee.kind, Kind::Null | Kind::Uninitialized) || has(it.pointee.kind)
            });
        }
        if has(Kind::Uninitialized) && !matches!(self.mode, Mode::Fcpa | Mode::Lfcpa | Mode::Flow) {
            let pointee = Pointee::without_object(Kind::Uninitialized, "");
            named.push(Named {
                pointee,
                spot: None,
                is_single: false,
                described: Default::default(),
            });
        }
        Some(Named::tidy(named)).filter(|named| !named.is_empty())
    }
}

/// Whether one function's answer leaves the program something to resolve.
pub(super) fn is_open(local: &PointsTo) -> bool {
    local.pointees.iter().any(|pointee| matches!(pointee.kind, Kind::Caller | Kind::Unknown))
}

/// The function tier's own answer for a pointer expression.
pub(super) fn local_answer(view: &FunctionView<'_>, expr: ExprId) -> Option<PointsTo> {
    let function = view.function();
    let point = function.points().find(|&point| {
        let mut is_here = false;
        function.walk_point(point, |node| is_here |= node == flowglass_ir::Node::Expr(expr));
        is_here
    })?;
    let value = view.solved.flow.cursor().before(point)?.value(expr);
    Some(view.describer().points_to(&value, &function[expr].ty, None))
}

/// Stands in for a view until the index is ready, and says so where that matters.
pub struct Pending(pub Mode);

impl Refine for Pending {
    fn points_to(&self, _: &Definition, _: ExprId, _: &PointsTo) -> Option<PointsTo> {
        None
    }

    fn hover_notes(
        &self,
        view: &FunctionView<'_>,
        expr: Option<ExprId>,
        var: Option<VarId>,
    ) -> Vec<Text> {
        let function = view.function();
        let matters = match expr.and_then(|expr| local_answer(view, expr)) {
            Some(local) => !local.pointees.is_empty() && (self.0 != Mode::Flow || is_open(&local)),
            None => var.is_some_and(|var| {
                function.parameters.contains(&var) && matches!(function[var].ty, Type::Pointer(_))
            }),
        };
        let note = "This function's view: the whole program is not indexed yet.";
        matters.then(|| Text::default().emphasis(note)).into_iter().collect()
    }
}
