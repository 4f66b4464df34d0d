//! Where a hint stands: at the end of its statement, and never inside an expression.

use flowglass_ir::{Anchor, PlaceId, Point, Span};

use super::hinted_value;
use crate::render::syntax::{Syntax, token_at};
use crate::render::text::one_line;

impl Syntax<'_> {
    /// For a hint about what happens at an anchor.
    pub(super) fn hint_offset(&self, anchor: Anchor) -> Option<u32> {
        let Some(mut statement) = self.statement_around(anchor).map(|it| it.anchor) else {
            return Some(self.direct_span(anchor)?.end);
        };
        // A statement expression is a part of the statement around it.
        while let Some(outer) = self.expression_around(statement) {
            statement = outer;
        }
        match self.head(statement).filter(|head| head.contains(anchor)) {
            Some(head) => self.offset_after_head(head),
            None => Some(self.direct_span(statement)?.end),
        }
    }

    /// After a head and its brace. Where the body follows on that line, after the body.
    pub(super) fn offset_after_head(&self, head: Anchor) -> Option<u32> {
        let (file, span) = (self.file(), self.direct_span(head)?);
        let line = file.line_of(span.end);
        let on_line = |index| {
            let token = self.span(token_at(index));
            token.filter(|it| it.file == file.id && file.line_of(it.end) == line)
        };
        let tokens = (head.end..).map_while(|index| Some((index, on_line(index)?)));
        let closers = tokens.filter(|&(index, _)| matches!(self.token(index), "{" | "}" | ";"));
        Some(closers.last().map_or(span.end, |(_, token)| token.end))
    }

    /// What to call an assignment's target, unless it is plain from the statement.
    pub(super) fn name_if_unclear(&self, point: Point, target: Option<PlaceId>) -> Option<String> {
        let function = self.function;
        let (anchor, target) = (function.anchor(point), function[target?].anchor);
        let statement = self.statement_around(anchor)?.anchor;
        let is_first = || {
            let mut others = function.points_in(point.block).filter(|&it| it != point);
            let is_rival = |other: Point| {
                statement.contains(function.anchor(other))
                    && hinted_value(function, other).is_some()
            };
            !others.any(is_rival)
                && !(statement.start..anchor.start).any(|it| self.token(it) == ",")
        };
        let is_one_line = |span: Span| !self.analysis.text(span).contains(['\n', '\r']);
        let is_clear = statement.end <= anchor.end + 1
            && self.expression_around(statement).is_none()
            && self.span(statement).is_some_and(is_one_line)
            && is_first();
        (!is_clear).then(|| one_line(self.text(target)))
    }

    /// The statement whose expression holds this one: `x = ({ y = 1; y; });`
    fn expression_around(&self, statement: Anchor) -> Option<Anchor> {
        let block = self.parent(statement).filter(|it| self.token(it.start) != "{")?;
        let body = self.head(block).map_or(block.end, |head| head.end);
        let opens = |it| self.token(it) == "(" && self.token(it + 1) == "{";
        let is_inside = self.token(block.start) != "do" && statement.start < body;
        (is_inside && (block.start..statement.start).any(opens)).then_some(block)
    }
}
