//! Removing a dead assignment or unreachable code, with no change to what the program does.

use flowglass_ir::{
    Anchor, AssignKind, ExprId, ExprKind, Function, Landmark, LandmarkKind, Node, Point,
    SourceFile, Span, StatementKind, Storage, Written,
};

use super::edits::delete;
use crate::render::text::one_line;
use crate::view::locate;
use crate::{Edit, Fix, FunctionView};

impl FunctionView<'_> {
    fn direct_span(&self, anchor: Anchor) -> Option<Span> {
        locate(self.definition, anchor, Written::Directly)
    }

    fn file(&self) -> &SourceFile {
        &self.analysis.module().file
    }

    pub(super) fn remove_assignment(&self, target_span: Span) -> Option<Fix> {
        let function = self.function();
        let (point, target, value, kind) =
            function.points().find_map(|point| match function.statement(point)?.kind {
                StatementKind::Assign { target, value, kind }
                    if self.direct_span(function[target].anchor) == Some(target_span) =>
                {
                    Some((point, target, value, kind))
                }
                _ => None,
            })?;
        let anchor = function.anchor(point);
        let whole = self.direct_span(anchor)?;
        let file = self.file();
        let after_target = file.slice(Span { start: target_span.end, ..whole });
        let value_start = after_target
            .split_once('=')
            .map(|(_, value)| whole.end - value.trim_start().len() as u32);
        let statement = self.statement_around(anchor);
        let is_all = statement.is_some_and(|it| {
            it.anchor.start == anchor.start
                && it.anchor.end <= anchor.end + 1
                && !self.gives_value(it.anchor)
        });
        let has_effects =
            has_volatile(function, Node::Expr(value)) || self.shares_text(point, anchor);
        let edit = |span, text: &str| vec![Edit { span, text: text.to_owned() }];
        // Taking the target's text away would take its side effects too.
        if has_volatile(function, Node::Place(target))
            || self.shares_text(point, function[target].anchor)
        {
            return None;
        }
        let edits = match kind {
            AssignKind::Initializer => {
                let declarator =
                    after_target.split_once('=')?.0.trim_end_matches([' ', '\t', '\r', '\n', ':']);
                let start = target_span.end + declarator.len() as u32;
                let declaration = self.direct_span(statement?.anchor)?;
                let specifiers = file.slice(Span { end: target_span.start, ..declaration });
                let needs_value = specifiers
                    .split(|c: char| !c.is_alphanumeric() && c != '_')
                    .any(|word| matches!(word, "auto" | "__auto_type" | "constexpr" | "nonnull"));
                let is_last =
                    file.slice(Span { start: whole.end, ..declaration }).trim().len() <= 1;
                let is_free_standing = self.is_in_block(declaration);
                let value = file.slice(Span { start: value_start?, ..whole }).trim_end_matches(';');
                let end = value_start? + value.len() as u32;
                match has_effects {
                    _ if needs_value => return None,
                    false => edit(Span { start, end, ..whole }, ""),
                    true if is_last && is_free_standing && !value.starts_with('{') => {
                        edit(Span { start, end: value_start?, ..whole }, "; ")
                    }
                    true => return None,
                }
            }
            _ if is_all && !has_effects => {
                self.delete_statements(self.direct_span(statement?.anchor)?)
            }
            AssignKind::Plain | AssignKind::Update if is_all => {
                edit(Span { end: value_start?, ..whole }, "")
            }
            // Inside an expression the assignment also converts, which only a pure copy can do without.
            AssignKind::Plain if self.is_unconverted(point, value) => {
                edit(Span { end: value_start?, ..whole }, "")
            }
            _ => return None,
        };
        let kept = if has_effects { ", keeping its side effects" } else { "" };
        Some(Fix {
            title: format!(
                "Remove the assignment to `{}`{kept}",
                one_line(file.slice(target_span))
            ),
            edits,
        })
    }

    /// The innermost statement of the source that holds an anchor.
    fn statement_around(&self, anchor: Anchor) -> Option<&Landmark> {
        let statements =
            self.function().landmarks.iter().filter(|it| it.kind == LandmarkKind::Statement);
        statements
            .filter(|it| it.anchor.contains(anchor))
            .min_by_key(|it| it.anchor.end - it.anchor.start)
    }

    /// Whether a statement may be the last of a statement expression: `({ f(); x = 1; })`.
    fn gives_value(&self, statement: Anchor) -> bool {
        let tokens = (statement.end..).map(|start| Anchor { start, end: start + 1 });
        let texts = tokens.map(|token| self.span(token).map_or("", |it| self.analysis.text(it)));
        let mut after = texts.skip_while(|&text| text == ";");
        after.next() == Some("}") && after.next() == Some(")")
    }

    /// Whether a call gives a value and does nothing else, as `strlen` does.
    pub(super) fn is_pure(&self, callee: ExprId) -> bool {
        let function = self.function();
        let contract = function.direct_callee(callee).and_then(|var| function[var].contract());
        contract.is_some_and(|it| it.pure)
    }

    /// Whether another call with effects, or a store, was lowered from the same text.
    fn shares_text(&self, point: Point, anchor: Anchor) -> bool {
        let function = self.function();
        function
            .points()
            .filter(|&other| other != point && anchor.contains(function.anchor(other)))
            .any(|other| match function.statement(other).map(|it| &it.kind) {
                Some(&StatementKind::Assign { target, value, .. }) => {
                    let is_temporary = function
                        .root_var(target)
                        .is_some_and(|var| function[var].storage == Storage::Temporary);
                    !is_temporary || has_volatile(function, Node::Expr(value))
                }
                Some(StatementKind::Declare(_)) => false,
                Some(StatementKind::Call { callee, arguments, .. }) => {
                    !self.is_pure(*callee)
                        || arguments.iter().any(|&it| has_volatile(function, Node::Expr(it)))
                }
                Some(_) => true,
                None => matches!(
                    function[other.block].terminator.kind,
                    flowglass_ir::TerminatorKind::Return(_)
                ),
            })
    }

    /// Whether the value already had the target's type, through any temporary that carried it.
    fn is_unconverted(&self, point: Point, value: ExprId) -> bool {
        let function = self.function();
        let is_plain = |value: ExprId| {
            // A conversion to `_Bool` is a comparison, and one from a float is unknown.
            matches!(
                function[value].kind,
                ExprKind::Load(_)
                    | ExprKind::AddressOf(_)
                    | ExprKind::Unary(..)
                    | ExprKind::Binary(..)
                    | ExprKind::Offset { .. }
                    | ExprKind::Distance { .. }
            )
        };
        let carried =
            function[point.block].statements[..point.index as usize].last().and_then(|it| match it
                .kind
            {
                StatementKind::Assign { value, kind: AssignKind::Implicit, .. } => Some(value),
                _ => None,
            });
        is_plain(value) && carried.is_none_or(is_plain)
    }

    /// Whether no edge leads to some code. What only a decided test cuts off is as often the right
    /// half of a mistake: `p->n = 0; if (!p) return;`
    pub(super) fn follows_a_jump(&self, span: Span) -> bool {
        let (syntax, cfg) = (self.syntax(), &self.solved.flow.scope().cfg);
        let mut inside = syntax
            .statements()
            .filter(|it| self.span(it.anchor).is_some_and(|it| span.contains(it)));
        inside.all(|it| !cfg.is_reachable(it.point.block))
    }

    pub(super) fn remove_unreachable(&self, span: Span) -> Option<Fix> {
        let function = self.function();
        let is_inside = |anchor| self.span(anchor).is_some_and(|it| span.contains(it));
        // Code further on may need a variable that is declared here, or a label.
        let used_outside = function.places.values().any(|place| {
            matches!(place.kind, flowglass_ir::PlaceKind::Var(var) if is_inside(function[var].anchor) && !place.anchor.is_none() && !is_inside(place.anchor))
        });
        let has_label = function
            .landmarks
            .iter()
            .any(|it| it.kind == LandmarkKind::Label && is_inside(it.anchor));
        let text = self.file().slice(span);
        let declares_type =
            ["typedef", "#", "extern", "enum"].iter().any(|word| text.contains(word))
                || ["struct", "union"].iter().any(|word| text.contains(word)) && text.contains('{');
        let gives_value = function.landmarks.iter().any(|it| {
            self.span(it.anchor).is_some_and(|it| it.end == span.end) && self.gives_value(it.anchor)
        });
        (!used_outside && !has_label && !declares_type && !gives_value).then(|| Fix {
            title: "Remove the unreachable code".to_owned(),
            edits: self.delete_statements(span),
        })
    }

    /// Whether statements stand in a block, rather than being the body of an `if`, a loop or a label.
    fn is_in_block(&self, span: Span) -> bool {
        let function = self.function();
        let starts_here =
            |it: &&Landmark| self.direct_span(it.anchor).is_some_and(|it| it.start == span.start);
        let Some(first) = function.landmarks.iter().find(starts_here) else { return false };
        let before =
            Anchor { start: first.anchor.start.saturating_sub(1), end: first.anchor.start };
        let in_loop_head = function
            .landmarks
            .iter()
            .any(|it| it.kind == LandmarkKind::LoopHead && it.anchor.contains(first.anchor));
        !in_loop_head
            && self
                .span(before)
                .is_some_and(|token| matches!(self.analysis.text(token), "{" | "}" | ";"))
    }

    /// With their lines if they have them to themselves. Where a statement must stay, an empty one does.
    fn delete_statements(&self, span: Span) -> Vec<Edit> {
        match self.is_in_block(span) {
            true => vec![delete(self.file(), span)],
            false => vec![Edit { span, text: "{}".to_owned() }],
        }
    }
}

fn has_volatile(function: &Function, root: Node) -> bool {
    let mut found = false;
    function.walk(root, &mut |node| {
        found |= matches!(node, Node::Place(place) if function[place].volatile)
    });
    found
}
