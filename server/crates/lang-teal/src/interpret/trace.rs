//! A run in the user's terms: what each statement did, and where a line is in the IR.

use flowglass_ir::{
    AssignKind, Definition, ExprId, Function, LandmarkKind, Name, Point, Span, StatementKind,
    TerminatorKind,
};

use super::{Executable, Frame, Machine, Value};

/// An assignment, call, test or return that the user wrote.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    pub function: Name,
    /// How many calls enclose the running one.
    pub depth: usize,
    pub span: Span,
    /// The value assigned or returned, the call with its arguments, or which way the test goes.
    pub outcome: String,
}

impl Machine<'_> {
    /// What the next step will do. Absent if lowering made it, or if it will fail.
    pub fn next_event(&self) -> Option<Event> {
        let frame = self.frames.last()?;
        Some(Event {
            span: frame.span()?,
            outcome: self.outcome(frame)?,
            function: frame.definition.symbol.name.clone(),
            depth: self.frames.len() - 1,
        })
    }

    fn outcome(&self, frame: &Frame) -> Option<String> {
        let brief = |expr: ExprId| Some(self.heap.brief(&self.evaluate(frame, expr).ok()?));
        let Some(statement) = frame.function.statement(frame.point) else {
            return match frame.function[frame.point.block].terminator.kind {
                TerminatorKind::Branch { condition, .. } => {
                    Some((self.evaluate(frame, condition).ok()? != Value::Int(0)).to_string())
                }
                TerminatorKind::Return(Some(value)) => Some(format!("returns {}", brief(value)?)),
                _ => None,
            };
        };
        match &statement.kind {
            &StatementKind::Assign { target, value, kind } => {
                let is_written =
                    kind != AssignKind::Implicit || !frame.function[target].anchor.is_none();
                brief(value).filter(|_| is_written)
            }
            StatementKind::Call { callee, arguments, .. }
                if !frame.function[*callee].anchor.is_none() =>
            {
                let arguments: Option<Vec<_>> = arguments.iter().map(|&it| brief(it)).collect();
                Some(format!("calls {}({})", brief(*callee)?, arguments?.join(", ")))
            }
            _ => None,
        }
    }
}

/// Where execution is when it is about to run a line.
pub struct Breakpoint<'a> {
    function: &'a Function,
    /// Absent for the function's return.
    point: Option<Point>,
}

impl Breakpoint<'_> {
    pub fn is_reached(&self, machine: &Machine) -> bool {
        machine.frames.last().is_some_and(|frame| {
            let jump = &frame.function[frame.point.block].terminator.kind;
            let returns = frame.function.statement(frame.point).is_none()
                && matches!(jump, TerminatorKind::Return(_));
            std::ptr::eq(frame.function, self.function)
                && self.point.map_or(returns, |it| it == frame.point)
        })
    }
}

impl Executable {
    /// Before the first statement from `line` on, counted from 1, in the function around it. If
    /// there is none, at that function's return. Outside any function, the last one above counts.
    pub fn breakpoint(&self, line: u32) -> Option<Breakpoint<'_>> {
        let file = &self.module().file;
        let here = file.line_span(line.checked_sub(1).filter(|&it| it < file.line_count())?);
        let own = self
            .module()
            .definitions
            .iter()
            .filter(|it| it.span.file == file.id && it.span.start <= here.end);
        let closeness = |it: &&Definition| {
            (here.start.saturating_sub(it.span.end), it.span.end - it.span.start)
        };
        let definition = own.min_by_key(closeness)?;
        let function = definition.body.as_deref()?;
        let mut statements = function.landmarks.iter().filter(|it| it.kind != LandmarkKind::Entry);
        let next = statements.find(|it| {
            definition.source.locate(it.anchor).is_some_and(|at| at.span.start >= here.start)
        });
        Some(Breakpoint { function, point: next.map(|landmark| landmark.point) })
    }
}
