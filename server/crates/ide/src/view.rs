//! One function's facts beside its text.

use std::sync::Arc;

use flowglass_analyses::solved::Solved;
use flowglass_ir::{
    Anchor, Definition, ExprId, ExprKind, Function, Node, PlaceId, PlaceKind, Point, Span,
    StatementKind, Written,
};

use crate::FileAnalysis;

pub struct FunctionView<'a> {
    pub analysis: &'a FileAnalysis,
    pub definition: &'a Definition,
    pub solved: Arc<Solved>,
}

/// One use of a place by a statement.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub point: Point,
    pub place: PlaceId,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Read by this expression.
    Load(ExprId),
    /// Assigned the value of this expression.
    Store(ExprId),
    /// Its address or a part of it is wanted.
    Other,
}

impl FunctionView<'_> {
    pub fn function(&self) -> &Function {
        self.solved.function()
    }

    /// Where the anchor's tokens come from, be it a macro call.
    pub fn span(&self, anchor: Anchor) -> Option<Span> {
        locate(self.definition, anchor, Written::ByMacro)
    }

    /// Where the user typed the anchor's tokens, unless a macro made them.
    pub fn typed_span(&self, anchor: Anchor) -> Option<Span> {
        locate(self.definition, anchor, Written::InMacroArgument)
    }

    /// Counted from 1.
    pub fn line(&self, anchor: Anchor) -> Option<u32> {
        let span = self.span(anchor)?;
        Some(self.analysis.file(span.file)?.line_of(span.start) + 1)
    }

    /// Whether a use that the analysis does not reach may run all the same: a compiler is free to
    /// evaluate it before the call in its statement that never returns.
    pub(crate) fn may_run_early(&self, place: PlaceId) -> bool {
        let function = self.function();
        let statement_of =
            |anchor| function.landmarks.iter().rposition(|it| it.anchor.contains(anchor));
        let own = statement_of(function[place].anchor);
        let is_inside = |anchor: &Anchor| {
            own.is_some_and(|own| function.landmarks[own].anchor.contains(*anchor))
        };
        let ends = self.solved.flow.dead_ends().map(|point| function.anchor(point));
        ends.filter(is_inside).any(|anchor| statement_of(anchor) == own)
    }

    /// Every use of a place, in the order of the points.
    pub fn uses(&self) -> Vec<Use> {
        let function = self.function();
        let mut uses: Vec<Use> = Vec::new();
        for point in function.points() {
            // A node comes just after its children, and an assignment's target last of all.
            function.walk_point(point, |node| match node {
                Node::Place(place) => uses.push(Use { point, place, role: Role::Other }),
                Node::Expr(expr) => {
                    if let (ExprKind::Load(_), Some(last)) = (&function[expr].kind, uses.last_mut())
                    {
                        last.role = Role::Load(expr);
                    }
                }
            });
            if let Some(&StatementKind::Assign { value, .. }) =
                function.statement(point).map(|it| &it.kind)
                && let Some(last) = uses.last_mut()
            {
                last.role = Role::Store(value);
            }
        }
        uses
    }

    /// The same as [`Self::uses_at`] for a cursor, which a double click leaves just after a word.
    pub(crate) fn uses_at_cursor(&self, offset: u32) -> Option<(Span, Vec<Use>)> {
        self.uses_at(offset).or_else(|| self.uses_at(offset.checked_sub(1)?))
    }

    /// The smallest place that the user typed around an offset, and its uses. There are several
    /// where a macro repeats its argument, or an update both reads and writes.
    pub fn uses_at(&self, offset: u32) -> Option<(Span, Vec<Use>)> {
        let function = self.function();
        let file = self.analysis.module().file.id;
        let around = self.uses().into_iter().filter_map(|it| {
            let is_named =
                function.root_var(it.place).is_none_or(|var| !function[var].name.is_empty());
            let span = self.typed_span(function[it.place].anchor).filter(|_| is_named)?;
            (span.file == file && span.start <= offset && offset < span.end).then_some((span, it))
        });
        let around: Vec<_> = around.collect();
        // The object behind `a.x` may have the same text as its field.
        let is_implied = |it: &Use| {
            it.role == Role::Other && matches!(function[it.place].kind, PlaceKind::Deref(_))
        };
        let &(span, first) =
            around.iter().min_by_key(|(span, it)| (span.end - span.start, is_implied(it)))?;
        let shape = function.show_place(first.place);
        let alike = around
            .iter()
            .filter(|(other, it)| *other == span && function.show_place(it.place) == shape);
        Some((span, alike.map(|(_, it)| *it).collect()))
    }
}

/// An anchor's span, if it was written at least as plainly as `worst`.
pub(crate) fn locate(definition: &Definition, anchor: Anchor, worst: Written) -> Option<Span> {
    let location = definition.source.locate(Some(anchor).filter(|it| !it.is_none())?)?;
    (location.written <= worst).then_some(location.span)
}
