//! Where a pointer's value comes from, and why the trail ends where nothing is known.

use flowglass_analyses::memory::{Object, Offsets};
use flowglass_ir::{Cancel, ExprId, ExprKind, PlaceId, PlaceKind, Point, StatementKind, VarId};

use super::subject::{Answer, Subject};
use crate::view::Role;
use crate::{FunctionView, Text};

/// How many copies, between variables or by a macro, are followed back. Each takes an analysis.
const MAX_COPIES: usize = 4;

pub(super) enum Source {
    /// The result of a call of this expression.
    Call(ExprId),
    Memory(PlaceId),
    Integer,
}

impl FunctionView<'_> {
    /// The parameter whose value on entry the pointer holds.
    fn passed_as(&self, subject: &Subject) -> Option<VarId> {
        let mut passed = subject.copies.iter().map(|copy| {
            let pointer = Some(&copy.value.pointer).filter(|it| !it.null)?;
            let target = pointer.single().filter(|it| it.offsets == Offsets::ZERO)?;
            let Object::Entry(path) = target.object else { return None };
            let is_parameter = self.function().parameters.contains(&path.root);
            (is_parameter && path.holder() == (None, 0)).then_some(path.root)
        });
        passed.next()?.filter(|&var| passed.all(|it| it == Some(var)))
    }

    /// Nothing if it has several, or is computed.
    pub(super) fn source_of(&self, subject: &Subject) -> Option<Source> {
        let first = subject.copies.first().filter(|_| subject.points().len() == 1)?;
        self.trace_back(first.expr?, first.point)
    }

    fn trace_back(&self, mut expr: ExprId, mut point: Point) -> Option<Source> {
        let function = self.function();
        for _ in 0..MAX_COPIES {
            let value = &function[function.without_casts(expr)];
            let place = match value.kind {
                _ if !value.ty.is_pointer() => return Some(Source::Integer),
                ExprKind::Load(place) => place,
                _ => return None,
            };
            let var = match function[place].kind {
                PlaceKind::Var(var) if function[var].is_automatic() => var,
                _ => return Some(Source::Memory(place)),
            };
            let slots = self.solved.slots.of_object(self.solved.flow.scope().object(var));
            let reaching = self.solved.definitions(&[slots], point, &Cancel::default()).ok()?;
            let [Some(definition)] = reaching[..] else { return None };
            match function.statement(definition)?.kind {
                StatementKind::Call { result, callee, .. } if result == Some(var) => {
                    return Some(Source::Call(callee));
                }
                StatementKind::Assign { target, value, .. }
                    if function[target].kind == PlaceKind::Var(var) =>
                {
                    (expr, point) = (value, definition);
                }
                _ => return None,
            }
        }
        None
    }

    /// Whether the source is itself the reason that nothing is known.
    pub(super) fn is_dead_end(&self, source: &Source) -> bool {
        match *source {
            Source::Call(callee) => {
                self.program().is_some_and(|view| view.is_outside(self.definition, callee))
            }
            Source::Integer => true,
            Source::Memory(_) => false,
        }
    }

    /// The lead for a pointer with no known pointee: `p is the result of lookup(), which …`
    pub(super) fn tell_source(&self, subject: &Subject, source: &Source) -> Option<Text> {
        let function = self.function();
        let name = Text::default().code(self.analysis.text(subject.span));
        let written = |anchor| Some(self.analysis.text(self.typed_span(anchor)?));
        let sentence = match *source {
            Source::Call(callee) => match function.direct_callee(callee) {
                Some(var) => {
                    let text =
                        name.words(" is the result of ").code(&format!("{}()", function[var].name));
                    text.words(if self.is_dead_end(source) {
                        ", which is outside the project"
                    } else {
                        ""
                    })
                }
                None => name
                    .words(" is the result of a call through ")
                    .code(written(function[callee].anchor)?),
            },
            Source::Memory(place) if subject.main.is_some_and(|it| it.place == place) => {
                return None;
            }
            Source::Memory(place) => {
                name.words(" is read from ").code(written(function[place].anchor)?)
            }
            Source::Integer => name.words(" is made from an integer, which may be any address"),
        };
        Some(sentence.words("."))
    }

    /// The line under the answer: who passes the value, or which lines set it.
    pub(super) fn provenance(&self, subject: &Subject, answer: &Answer) -> Option<Text> {
        let function = self.function();
        if let Some(var) = self.passed_as(subject) {
            let parameter = (subject.var != Some(var)).then_some(&function[var].name[..]);
            return self.program()?.passed_by(self.definition, parameter);
        }
        let points = Some(subject.points()).filter(|points| points.len() <= MAX_COPIES)?;
        let it = subject.main.filter(|it| matches!(it.role, Role::Load(_)))?;
        // The answer has given the line of an allocation or an initialised declaration.
        let is_told = |point: &Point| {
            let line = self.line(function.anchor(*point));
            let mut spots = answer.pointees.iter().filter_map(|it| it.spot.as_ref());
            spots.any(|spot| spot.span.file == subject.span.file && Some(spot.line()) == line)
        };
        self.describe_origins(it, &points, is_told)
    }

    /// Where the program's analysis loses track of the value.
    pub(super) fn trail_end(&self, subject: &Subject, is_partly_known: bool) -> Option<Text> {
        let exprs = subject.copies.iter().filter_map(|copy| copy.expr);
        let told = self.passed_as(subject).is_some();
        let end = self.program()?.trail_end(self.definition, &exprs.collect::<Vec<_>>(), told)?;
        let lead =
            if is_partly_known { "The unknown part goes back to " } else { "The trail ends at " };
        Some(Text::default().words(lead).then(&end).words("."))
    }
}
