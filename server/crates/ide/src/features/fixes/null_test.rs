//! The repair of a null test that comes after its pointer was followed: move the test up.

use flowglass_ir::{
    Anchor, CompareOp, ExprKind, Landmark, LandmarkKind, Node, PlaceKind, Point, Span,
    StatementKind, TerminatorKind, UnaryOp, VarId,
};

use super::edits::{delete, indent, insert, newline, starts_line};
use crate::{Diagnostic, Fix, FunctionView};

/// What the points in a stretch of tokens do.
#[derive(Default)]
struct Stretch {
    named: Vec<VarId>,
    /// Declared, assigned, or with their addresses taken.
    changed: Vec<VarId>,
    followed: Vec<VarId>,
    declares: bool,
    /// It calls, or stores outside the frame.
    has_effects: bool,
}

impl FunctionView<'_> {
    pub(super) fn move_null_test(&self, diagnostic: &Diagnostic) -> Option<Fix> {
        let (function, syntax) = (self.function(), self.syntax());
        let places: Vec<_> =
            diagnostic.related.iter().map(|it| it.span).chain([diagnostic.span]).collect();
        function.block_ids().find_map(|block| {
            let test = function.end(block);
            let guard = syntax.statement_around(function.anchor(test))?.anchor;
            let head = syntax.head(guard).filter(|_| syntax.token(guard.start) == "if")?;
            let span = syntax.direct_span(head)?;
            places.iter().find(|&&place| span.contains(place))?;
            let body = syntax.statement_at(head.end).filter(|it| it.anchor.end == guard.end)?;
            let pointer = self.null_leads_to(test, body)?;
            let target = self.first_use(guard, body.anchor, pointer)?;
            let (file, from, to) =
                (syntax.file(), syntax.direct_span(guard)?, syntax.direct_span(target)?);
            let gap = match starts_line(file, to.start) {
                true => format!("{}{}", newline(file, to.start), indent(file, to.start)),
                false => " ".to_owned(),
            };
            let passed = file.slice(Span { end: from.end, ..to });
            (!passed.lines().any(|line| line.trim_start().starts_with('#'))).then(|| Fix {
                title: format!(
                    "Move the null test of `{}` above its first use",
                    function[pointer].name
                ),
                edits: vec![
                    insert(file, to.start, format!("{}{gap}", file.slice(from))),
                    delete(file, from),
                ],
            })
        })
    }

    /// The variable for which a branch goes to `body` if it is null.
    fn null_leads_to(&self, test: Point, body: &Landmark) -> Option<VarId> {
        let function = self.function();
        let TerminatorKind::Branch { condition, then, otherwise } =
            function[test.block].terminator.kind
        else {
            return None;
        };
        let is_null = |expr| {
            matches!(function[function.without_casts(expr)].kind, ExprKind::Null | ExprKind::Int(0))
        };
        let (pointer, target) = match function[condition].kind {
            ExprKind::Unary(UnaryOp::Not, pointer) => (pointer, then),
            ExprKind::Compare(op @ (CompareOp::Eq | CompareOp::Ne), left, right) => {
                let pointer =
                    [(left, right), (right, left)].into_iter().find(|it| is_null(it.1))?.0;
                (pointer, if op == CompareOp::Eq { then } else { otherwise })
            }
            _ => (condition, otherwise),
        };
        self.variable_read_by(pointer)
            .filter(|&var| function[var].ty.is_pointer() && target == body.point.block)
    }

    /// The earliest statement above the guard that follows the pointer, and that it may pass.
    fn first_use(&self, guard: Anchor, body: Anchor, pointer: VarId) -> Option<Anchor> {
        let syntax = self.syntax();
        let inside = || syntax.statements().filter(|it| body.contains(it.anchor));
        let is_own = |it: &&Landmark| it.anchor == body || syntax.parent(it.anchor) == Some(body);
        let last = inside().rfind(is_own)?;
        let never_returns = || {
            let block = &self.function()[last.point.block];
            block.terminator.kind == TerminatorKind::Unreachable
        };
        (last.kind == LandmarkKind::Jump || never_returns()).then_some(())?;
        let returns =
            syntax.token(last.anchor.start) == "return" || last.kind != LandmarkKind::Jump;
        let own = self.stretch(guard);
        let is_one_test =
            self.stretch(Anchor { end: body.start, ..guard }).named.iter().all(|&it| it == pointer);
        let is_plain = is_one_test && returns && !own.has_effects;

        let (mut start, mut found) = (guard.start, None);
        while let Some(previous) = syntax
            .statements()
            .find(|it| it.anchor.end == start && syntax.parent(it.anchor) == syntax.parent(guard))
        {
            let passed = self.stretch(previous.anchor);
            if passed.changed.iter().any(|it| own.named.contains(it))
                || passed.has_effects && !is_plain
                || passed.declares && !returns
            {
                break;
            }
            start = previous.anchor.start;
            found = passed.followed.contains(&pointer).then_some(previous.anchor).or(found);
        }
        found
    }

    fn stretch(&self, anchor: Anchor) -> Stretch {
        let (function, mut stretch) = (self.function(), Stretch::default());
        for point in function.points().filter(|&it| anchor.contains(function.anchor(it))) {
            match function.statement(point).map(|it| &it.kind) {
                Some(&StatementKind::Declare(var)) => {
                    stretch.declares = true;
                    stretch.changed.push(var);
                }
                Some(&StatementKind::Assign { target, .. }) => {
                    let local = function.root_var(target).filter(|&it| function[it].is_automatic());
                    stretch.has_effects |= local.is_none();
                    stretch.changed.extend(local);
                }
                Some(StatementKind::Call { callee, arguments, .. }) => {
                    stretch.has_effects |= !self.is_pure(*callee);
                    stretch
                        .followed
                        .extend(arguments.iter().filter_map(|&it| self.variable_read_by(it)));
                }
                Some(StatementKind::Opaque { .. }) => stretch.has_effects = true,
                _ => {}
            }
            function.walk_point(point, |node| match node {
                Node::Place(place) => match function[place].kind {
                    PlaceKind::Var(var) if !function[var].name.is_empty() => {
                        stretch.named.push(var)
                    }
                    PlaceKind::Deref(mut pointer) => {
                        while let ExprKind::Offset { pointer: base, .. } = function[pointer].kind {
                            pointer = base;
                        }
                        stretch.followed.extend(self.variable_read_by(pointer));
                    }
                    _ => {}
                },
                Node::Expr(expr) => {
                    if let ExprKind::AddressOf(place) = function[expr].kind {
                        stretch.changed.extend(
                            function.root_var(place).filter(|&it| function[it].is_automatic()),
                        );
                    }
                }
            });
        }
        stretch
    }
}
