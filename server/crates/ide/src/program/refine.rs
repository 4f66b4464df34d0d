//! Puts the program's answers into facts, hints and hovers.

use std::sync::Arc;

use flowglass_analyses::pointer::Mode;
use flowglass_ir::{Definition, ExprId, FileId, SourceFile, Type, VarId};

use super::names::Named;
use super::{View, auto};
use crate::render::pointees::Local;
use crate::{FunctionView, Kind, Pointee, PointsTo, Refine, Text};

impl Refine for View {
    fn points_to(
        &self,
        definition: &Definition,
        expr: ExprId,
        local: &PointsTo,
    ) -> Option<PointsTo> {
        self.refined(definition, expr, &Local::untested(local))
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
        View::shortfall(self, definition).filter(|_| self.mode != Mode::Flow || self.is_outdated())
    }

    fn as_view(&self) -> Option<&View> {
        Some(self)
    }
}

impl View {
    /// The mode's answer, where that is not `local`.
    pub(crate) fn refined(
        &self,
        definition: &Definition,
        expr: ExprId,
        local: &Local,
    ) -> Option<PointsTo> {
        let named = (self.mode != Mode::Flow).then(|| self.combined(definition, expr, local))??;
        let must = matches!(&named[..], [only] if only.is_single);
        Some(PointsTo { pointees: named.into_iter().map(|it| it.pointee).collect(), must })
    }

    /// The program's pointees. Whether the pointer may be null or unset is a matter of tests and
    /// declarations, which the function tier follows better.
    pub(crate) fn combined(
        &self,
        definition: &Definition,
        expr: ExprId,
        local: &Local,
    ) -> Option<Vec<Named>> {
        if self.mode == Mode::Auto && local.points_to.must && !local.is_open() {
            return None;
        }
        let mut named = self.pointees(definition, expr)?;
        if self.mode == Mode::Auto {
            return auto::sharpen(local, named);
        }
        let has = |kind| local.points_to.pointees.iter().any(|pointee| pointee.kind == kind);
        if !local.is_open() {
            named.retain(|it| {
                !matches!(it.pointee.kind, Kind::Null | Kind::Uninitialized) || has(it.pointee.kind)
            });
        }
        if has(Kind::Uninitialized) && !self.mode.is_flow_sensitive() {
            named.push(Named::plain(&Pointee::without_object(Kind::Uninitialized, "")));
        }
        Some(Named::tidy(named)).filter(|named| !named.is_empty())
    }
}

/// The function tier's own answer for a pointer expression.
pub(super) fn local_answer(view: &FunctionView<'_>, expr: ExprId) -> Option<Local> {
    let function = view.function();
    let point = function.points().find(|&point| {
        let mut is_here = false;
        function.walk_point(point, |node| is_here |= node == flowglass_ir::Node::Expr(expr));
        is_here
    })?;
    let value = view.solved.flow.cursor().before(point)?.value(expr);
    Some(view.describer().local(&value, &function[expr].ty))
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
            Some(local) if matches!(self.0, Mode::Auto | Mode::Flow) => local.is_open(),
            Some(local) => !local.points_to.pointees.is_empty(),
            None => var.is_some_and(|var| {
                function.parameters.contains(&var) && matches!(function[var].ty, Type::Pointer(_))
            }),
        };
        let note = "This function's view: the whole program is not indexed yet.";
        matters.then(|| Text::default().emphasis(note)).into_iter().collect()
    }

    fn shortfall(&self, _: &Definition) -> Option<String> {
        Some(super::view::NOT_INDEXED.to_owned())
    }
}
