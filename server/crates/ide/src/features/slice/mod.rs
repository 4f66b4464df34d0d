//! "Where did this value come from?" and "What does it affect?": slices of one function.

mod control;
mod relevance;

use std::cell::RefCell;
use std::collections::BTreeMap;

use flowglass_analyses::memory::Object;
use flowglass_analyses::scalar::slots::SlotRange;
use flowglass_dataflow::{Cursor, MaySet, Stopped};
use flowglass_ir::{Anchor, BlockId, Cancel, Node, Point, Span, Type, VarId};
use relevance::{Relevance, handed_to_calls, slots_of};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::render::outline::Outline;
use crate::render::text::one_line;
use crate::trace::Refusal;
use crate::{FunctionView, Role};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    Backward,
    Forward,
}

/// Why a statement is in a slice. The first that applies is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Reason {
    Origin,
    Data,
    Control,
}

pub struct Slice {
    /// The text under `origin`.
    pub subject: String,
    pub origin: Span,
    /// In source order.
    pub parts: Vec<Part>,
}

pub struct Part {
    pub span: Span,
    pub label: String,
    pub reason: Reason,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Dependences {
    All,
    Data,
}

/// Where a slice starts.
struct Origin {
    span: Span,
    /// Slots, and the point just before which their values are meant.
    criterion: (Point, Vec<SlotRange>),
    /// The points that are meant whole.
    points: Vec<Point>,
    /// The point that reads the value, of which only that read is meant.
    reader: Option<Point>,
}

/// The points of a slice, and the slots that it needs on entry.
type Members = (FxHashMap<Point, Reason>, Option<MaySet>);

impl FunctionView<'_> {
    /// Of the variable, field, parameter or else statement at an offset, if there is one.
    pub fn slice(
        &self,
        offset: u32,
        direction: Direction,
        cancel: &Cancel,
    ) -> Result<Option<Slice>, Refusal> {
        self.cut(offset, direction, Dependences::All, cancel)
    }

    /// The same without the tests that decide what runs, and with each call taken to touch only
    /// what its summary names or its arguments point to.
    pub fn data_slice(
        &self,
        offset: u32,
        direction: Direction,
        cancel: &Cancel,
    ) -> Result<Option<Slice>, Refusal> {
        self.cut(offset, direction, Dependences::Data, cancel)
    }

    fn cut(
        &self,
        offset: u32,
        direction: Direction,
        dependences: Dependences,
        cancel: &Cancel,
    ) -> Result<Option<Slice>, Refusal> {
        let outline = Outline::new(self);
        let origin = (self.place_origin(offset))
            .or_else(|| self.parameter_origin(offset))
            .or_else(|| self.statement_origin(&outline, offset));
        let Some(origin) = origin else { return Ok(None) };
        let (members, on_entry) = match direction {
            Direction::Backward => self.members::<true>(&origin, dependences, cancel)?,
            Direction::Forward => self.members::<false>(&origin, dependences, cancel)?,
        };

        let mut parts: BTreeMap<Span, (Reason, String)> = BTreeMap::new();
        let mut add = |span: Span, reason: Reason, label: &str| {
            let reason = if span.contains(origin.span) { Reason::Origin } else { reason };
            let part = parts.entry(span).or_insert((reason, label.to_owned()));
            part.0 = part.0.min(reason);
        };
        let reasons = members.into_iter().chain(origin.reader.map(|point| (point, Reason::Data)));
        let numbers =
            reasons.filter_map(|(point, reason)| Some((outline.number_of(point)?, reason)));
        let mut numbers: Vec<_> = numbers.filter(|it| it.0 != 0).collect();
        numbers.sort_unstable();
        let mut heads = FxHashSet::default();
        for (number, reason) in numbers {
            let node = &outline.nodes[number];
            node.span.inspect(|&span| add(span, reason, &node.text));
            heads.extend(node.points().next_back().and_then(|last| self.head_of_test(last)));
        }
        for (parameter, span) in self.parameter_spans() {
            let slots = self.solved.slots.of_object(Object::Local(parameter));
            let is_needed = on_entry.as_ref().is_some_and(|it| it.0.contains_any_in_range(slots));
            if is_needed || span == origin.span {
                add(span, Reason::Data, &format!("parameter {}", self.function()[parameter].name));
            }
        }
        let parts = parts.into_iter().map(|(span, (reason, label))| Part { span, label, reason });
        let mut parts: Vec<_> = parts.collect();
        // A test keeps its keyword and brackets: `if (` and `)`.
        for head in heads {
            let first = parts.iter().position(|it| head.contains(it.span));
            if let Some((first, last)) =
                first.zip(parts.iter().rposition(|it| head.contains(it.span)))
            {
                (parts[first].span.start, parts[last].span.end) = (head.start, head.end);
            }
        }
        let subject = one_line(self.analysis.text(origin.span));
        Ok(Some(Slice { subject, origin: origin.span, parts }))
    }

    /// The `if (…)`, `while (…)`, `for (…)` or `switch (…)` that a point tests for.
    fn head_of_test(&self, point: Point) -> Option<Span> {
        let (function, syntax) = (self.function(), self.syntax());
        let test = function.statement(point).is_none().then(|| function.anchor(point))?;
        let statement = syntax.statement_around(test)?.anchor;
        let after_body = || {
            let body = syntax.statement_at(statement.start + 1)?.anchor;
            syntax.head(Anchor { start: body.end, ..statement })
        };
        syntax
            .direct_span(syntax.head(statement).or_else(after_body).filter(|it| it.contains(test))?)
    }

    /// Follows data, then control, and so on in turn until neither adds a point.
    fn members<const BACKWARD: bool>(
        &self,
        origin: &Origin,
        dependences: Dependences,
        cancel: &Cancel,
    ) -> Result<Members, Stopped> {
        let (solved, function) = (&*self.solved, self.function());
        let mut onward: FxHashMap<BlockId, Vec<BlockId>> = FxHashMap::default();
        let control = (dependences == Dependences::All)
            .then(|| control::dependences(&solved.flow.scope().cfg));
        for (branch, decided) in control.unwrap_or_default() {
            let (from, to) = if BACKWARD { (decided, branch) } else { (branch, decided) };
            onward.entry(from).or_default().push(to);
        }
        let members = origin.points.iter().map(|&point| (point, Reason::Data)).collect();
        let analysis = Relevance::<BACKWARD> {
            solved,
            criterion: &origin.criterion,
            skips_addressing: BACKWARD && dependences == Dependences::Data,
            handed: match dependences {
                Dependences::All => FxHashMap::default(),
                Dependences::Data => handed_to_calls(solved),
            },
            members: RefCell::new(members),
        };
        let mut solver = solved.flow.solver(cancel);
        let mut followed = FxHashSet::default();
        loop {
            let solution = solver.solve(&analysis)?;
            solver.budget = solver.budget.saturating_sub(solution.visits);
            let mut members = analysis.members.borrow_mut();
            let before = members.len();
            let deciding = members.keys().filter(|&&at| BACKWARD || at == function.end(at.block));
            let mut waiting: Vec<_> = deciding.map(|point| point.block).collect();
            waiting.extend(origin.reader.filter(|_| BACKWARD).map(|point| point.block));
            while let Some(block) = waiting.pop() {
                for &next in
                    onward.get(&block).filter(|_| followed.insert(block)).into_iter().flatten()
                {
                    let points = function.points_in(next).rev();
                    for point in points.take(if BACKWARD { 1 } else { usize::MAX }) {
                        members.entry(point).or_insert(Reason::Control);
                    }
                    waiting.push(next);
                }
            }
            if members.len() == before {
                drop(members);
                let mut cursor = Cursor::new(function, &analysis, &solution);
                let on_entry = cursor.before(BlockId::ENTRY.start()).filter(|_| BACKWARD).cloned();
                return Ok((analysis.members.take(), on_entry));
            }
        }
    }

    /// A store means its whole assignment. A read means what it reads, and the way there.
    fn place_origin(&self, offset: u32) -> Option<Origin> {
        let (span, uses) = self.uses_at_cursor(offset)?;
        if let Some(store) = uses.iter().find(|it| matches!(it.role, Role::Store(_))) {
            let criterion = (store.point, Vec::new());
            return Some(Origin { span, criterion, points: vec![store.point], reader: None });
        }
        let (it, function) = (uses.first()?, self.function());
        let mut places = Vec::new();
        function.walk(Node::Place(it.place), &mut |node| places.push(node));
        let reads = self.solved.flow.effects(it.point).reads.iter();
        let reads =
            reads.filter(|read| read.place.is_some_and(|at| places.contains(&Node::Place(at))));
        let mut slots = slots_of(&self.solved, it.point, reads.map(|read| read.region));
        if it.role == Role::Other {
            let object =
                function.root_var(it.place).map(|var| self.solved.flow.scope().object(var));
            slots.extend(object.map(|object| self.solved.slots.of_object(object)));
        }
        // The name of a function holds no value: its call is meant.
        let origin = Origin {
            span,
            criterion: (it.point, slots),
            points: Vec::new(),
            reader: Some(it.point),
        };
        Some(origin).filter(|_| function[it.place].ty != Type::Function)
    }

    fn parameter_spans(&self) -> impl Iterator<Item = (VarId, Span)> {
        let function = self.function();
        function.parameters.iter().filter_map(|&var| Some((var, self.span(function[var].anchor)?)))
    }

    fn parameter_origin(&self, offset: u32) -> Option<Origin> {
        let (var, span) = self.parameter_spans().find(|it| self.is_around(it.1, offset))?;
        let slots = vec![self.solved.slots.of_object(Object::Local(var))];
        Some(Origin {
            span,
            criterion: (BlockId::ENTRY.start(), slots),
            points: Vec::new(),
            reader: None,
        })
    }

    fn statement_origin(&self, outline: &Outline, offset: u32) -> Option<Origin> {
        let spans = outline.nodes.iter().skip(1).filter_map(|node| node.span);
        let around = spans.filter(|&span| self.is_around(span, offset));
        let span = around.min_by_key(|span| span.end - span.start)?;
        let nodes = outline.nodes.iter().filter(|node| node.span == Some(span));
        let points: Vec<_> = nodes.flat_map(|node| node.points()).collect();
        Some(Origin { span, criterion: (*points.first()?, Vec::new()), points, reader: None })
    }

    fn is_around(&self, span: Span, offset: u32) -> bool {
        span.file == self.analysis.module().file.id && (span.start..=span.end).contains(&offset)
    }
}
