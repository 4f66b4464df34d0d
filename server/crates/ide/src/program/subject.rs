//! What the cursor is on.

use flowglass_ir::{
    Anchor, Definition, ExprId, ExprKind, Function, Module, PlaceKind, Point, Span, StatementKind,
    VarId,
};

/// The function that holds an offset of the module's own file.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub definition: &'a Definition,
    pub function: &'a Function,
    here: Span,
}

impl<'a> Cursor<'a> {
    pub fn new(module: &'a Module, offset: u32) -> Option<Self> {
        let here = Span { file: module.file.id, start: offset, end: offset };
        let holding = module.definitions.iter().filter(|definition| definition.span.contains(here));
        let definition = holding.min_by_key(|definition| definition.span.range().len())?;
        Some(Self { definition, function: definition.body.as_ref()?, here })
    }

    /// The anchor's span, if the cursor is in it.
    fn span(&self, anchor: Anchor) -> Option<Span> {
        Some(self.definition.source.locate(anchor)?.span).filter(|span| span.contains(self.here))
    }

    pub fn is_on_name(&self) -> bool {
        self.definition.name_span.contains(self.here)
    }

    /// The smallest expression here that `accepts`. Of those that one macro makes, the outermost.
    fn expr(&self, accepts: impl Fn(ExprId) -> bool) -> Option<(ExprId, Span)> {
        let exprs = self.function.exprs.iter().rev().filter(|&(id, _)| accepts(id));
        exprs
            .filter_map(|(id, expr)| Some((id, self.span(expr.anchor)?)))
            .min_by_key(|(_, span)| span.range().len())
    }

    /// A pointer that is read here, or else the value that is assigned to a pointer here.
    pub fn pointer(&self) -> Option<(ExprId, Span)> {
        let function = self.function;
        let is_read = |id: ExprId| matches!(function[id].kind, ExprKind::Load(_));
        let read = self.expr(is_read).filter(|&(id, _)| function[id].ty.is_pointer());
        let assigned =
            (function.blocks.iter().flat_map(|block| &block.statements)).filter_map(|s| {
                let StatementKind::Assign { target, value, .. } = s.kind else { return None };
                Some((value, self.span(function[target].anchor)?))
                    .filter(|_| function[value].ty.is_pointer())
            });
        read.into_iter().chain(assigned).min_by_key(|(_, span)| span.range().len())
    }

    /// The function that is named here.
    pub fn named_function(&self) -> Option<VarId> {
        self.function.places.values().find_map(|place| match place.kind {
            PlaceKind::Var(var) if place.ty == flowglass_ir::Type::Function => {
                self.span(place.anchor).map(|_| var)
            }
            _ => None,
        })
    }

    /// The call through a pointer whose callee is here. In `table[i].run`, `i` is not the callee.
    pub fn indirect_call(&self) -> Option<(Point, Span)> {
        let function = self.function;
        let is_variable = |id: ExprId| matches!(function[id].kind, ExprKind::Load(_));
        let innermost = self.expr(is_variable).map(|(id, _)| id);
        let calls = function.points().filter_map(|point| {
            let StatementKind::Call { callee, .. } = function.statement(point)?.kind else {
                return None;
            };
            let span = self.span(function[callee].anchor)?;
            let is_callee = innermost.is_none_or(|inner| {
                self.span(function[inner].anchor).is_none_or(|inner| inner.contains(span))
                    || matches!(&function[inner].ty, flowglass_ir::Type::Pointer(pointer)
                        if pointer.pointee.kind == flowglass_ir::PointeeKind::Function)
            });
            (function.direct_callee(callee).is_none() && is_callee).then_some((point, span))
        });
        calls.min_by_key(|(_, span)| span.range().len())
    }
}
