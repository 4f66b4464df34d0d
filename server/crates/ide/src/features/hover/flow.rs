//! The hover's tail: where a value comes from, where it goes, and the expressions that it is in.

use flowglass_analyses::memory::{Object, Region, Scalar};
use flowglass_analyses::scalar::slots::{SlotRange, any_in, overlaps};
use flowglass_analyses::scalar::{Available, Expressions, SurelyLive, VeryBusy};
use flowglass_dataflow::{Analysis, Cursor, MustSet};
use flowglass_ir::{Cancel, ExprId, ExprKind, Node, PlaceKind, Point, StatementKind, VarId};

use super::Detail;
use crate::features::definitions::may_supply;
use crate::render::syntax::words;
use crate::view::{Role, Use};
use crate::{FunctionView, Text};

const LINES_SHOWN: usize = 5;
const EXPRESSIONS_SHOWN: usize = 3;

impl FunctionView<'_> {
    /// Of memory outside the frame it speaks only to go with an answer, or when this function sets it.
    pub(super) fn describe_flow(
        &self,
        subject: &str,
        it: Use,
        has_answer: bool,
        detail: Detail,
    ) -> Vec<Text> {
        let function = self.function();
        if self.slots_of(it).is_none() {
            return Vec::new();
        }
        let mut paragraphs = Vec::new();
        if matches!(it.role, Role::Load(_)) && Scalar::of(&function[it.place].ty).is_some() {
            let subject = if has_answer { "" } else { subject };
            paragraphs.extend(self.describe_definitions(subject, it, &[it.point], |_| false));
        }
        let subject = if has_answer || !paragraphs.is_empty() { "" } else { subject };
        paragraphs.extend(self.liveness_after(subject, it, detail));
        if let PlaceKind::Var(var) = function[it.place].kind {
            paragraphs.extend(self.describe_expressions(var, it.point));
        }
        paragraphs
    }

    /// `Comes from line 7.`, unless each statement that sets the value `is_told` already.
    pub(super) fn describe_origins(
        &self,
        it: Use,
        points: &[Point],
        is_told: impl Fn(&Point) -> bool,
    ) -> Option<Text> {
        self.describe_definitions("", it, points, is_told)
    }

    /// That a read is the last is no news, but that a store is never read is.
    pub(super) fn liveness_after(&self, subject: &str, it: Use, detail: Detail) -> Option<Text> {
        let is_wanted = match it.role {
            Role::Store(_) => true,
            Role::Load(_) => detail == Detail::Full,
            Role::Other => false,
        };
        let (slots, _) = is_wanted.then(|| self.slots_of(it))?.filter(|&(_, is_local)| is_local)?;
        self.describe_liveness(subject, &slots, it.point, true, detail)
    }

    /// The memory that a place may be, and whether all of it is in the frame.
    fn slots_of(&self, it: Use) -> Option<(Vec<SlotRange>, bool)> {
        let mut machine = self.solved.flow.cursor().before(it.point)?;
        let bits = self.function()[it.place].ty.bits().and_then(|bits| i32::try_from(bits).ok());
        let address = machine.address(it.place);
        let regions: Vec<_> =
            Region::under(&address, 0, bits.unwrap_or(i32::MAX).into()).collect::<Option<_>>()?;
        let is_local = regions.iter().all(|region| matches!(region.object, Object::Local(_)));
        let slots = regions.iter().map(|&region| self.solved.slots.of(region));
        (!regions.is_empty()).then(|| (slots.collect(), is_local))
    }

    /// An empty subject has been named already.
    fn describe_definitions(
        &self,
        subject: &str,
        it: Use,
        points: &[Point],
        is_told: impl Fn(&Point) -> bool,
    ) -> Option<Text> {
        let function = self.function();
        let (slots, is_local) = self.slots_of(it)?;
        let reaching = |&point| self.solved.definitions(&slots, point, &Cancel::default()).ok();
        let mut definitions = points.iter().map(reaching).collect::<Option<Vec<_>>>()?.concat();
        if let (Role::Load(load), &[at]) = (it.role, points) {
            definitions.retain(|it| it.is_none_or(|it| may_supply(&self.solved, it, (at, load))));
        }
        let kind = |point: &Point| function.statement(*point).map(|statement| &statement.kind);
        let is_blank = |point: &Point| {
            matches!(kind(point), Some(StatementKind::Declare(_) | StatementKind::EndScope(_)))
        };
        let (blank, set): (Vec<Point>, Vec<Point>) =
            definitions.iter().flatten().partition(|it| is_blank(it));
        let is_set_here = |point: &Point| {
            slots.iter().any(|it| overlaps(self.solved.slots.access(*point).must_write, it))
        };
        let is_old =
            !set.is_empty() && definitions.iter().all(|it| it.as_ref().is_some_and(&is_told));
        if is_old || !is_local && !set.iter().any(is_set_here) {
            return None;
        }
        let mut origins: Vec<_> = definitions
            .contains(&None)
            .then(|| Text::default().words("the caller"))
            .into_iter()
            .collect();
        origins.extend(self.line_links(&set));
        let end = match blank.is_empty() {
            true => ".",
            false if set.iter().any(is_set_here) => ", or may never have been set.",
            false => ", if that sets it.",
        };
        let lead = if subject.is_empty() {
            Text::default().words("Comes from ")
        } else {
            Text::default().code(subject).words(" comes from ")
        };
        (!origins.is_empty()).then(|| lead.list(&origins, " or ", LINES_SHOWN).words(end))
    }

    /// At `point`, or just `after` it. An empty subject has been named already.
    pub(super) fn describe_liveness(
        &self,
        subject: &str,
        slots: &[SlotRange],
        point: Point,
        after: bool,
        detail: Detail,
    ) -> Option<Text> {
        let solved = &self.solved;
        let [live, strongly] = solved.with_liveness(|cursors| {
            cursors.map(|mut it| {
                if after { it.after(point) } else { it.before(point) }
                    .is_some_and(|live| any_in(&live.0, slots))
            })
        });
        let lead = |words: &str| match subject {
            "" => Text::default().words(&(words[..1].to_uppercase() + &words[1..])),
            _ => Text::default().code(subject).words(" is ").words(words),
        };
        if !live {
            return Some(lead(if after {
                "not live after this: no path reads the value again."
            } else {
                "not live: no path reads it."
            }));
        }
        if strongly && detail == Detail::Brief {
            return None;
        }
        let start = if after { point.next() } else { point };
        let reads: Vec<_> = slots
            .iter()
            .flat_map(|slots| solved.next_reads(slots, start, 2 * LINES_SHOWN))
            .collect();
        let surely =
            self.must_set(&SurelyLive { flow: &solved.flow, slots: &solved.slots }, point, after)?;
        let is_sure = matches!(slots, [only] if surely.0.contains_all_in_range(only.clone()));
        let mut text = lead(if is_sure { "live on every path" } else { "live" });
        let mut lines: Vec<_> = reads.iter().filter_map(|&at| self.read_link(at, slots)).collect();
        lines.sort_by_key(|it| (it.0, it.1.length()));
        lines.dedup_by_key(|it| it.0);
        let lines: Vec<_> = lines.into_iter().map(|it| it.1).collect();
        if !lines.is_empty() {
            text = text.words(": next read at ").list(&lines, " or ", LINES_SHOWN);
        }
        Some(text.words(if strongly { "." } else { ", but only into values that are never used." }))
    }

    /// The arithmetic on a variable that is already done at a point, or sure to be done later.
    fn describe_expressions(&self, var: VarId, point: Point) -> Vec<Text> {
        let (function, solved) = (self.function(), &self.solved);
        let is_wanted = |expr: ExprId| {
            let mut mentions = false;
            if matches!(function[expr].kind, ExprKind::Binary(..)) {
                function.walk(Node::Expr(expr), &mut |node| {
                    mentions |= matches!(node, Node::Place(place) if function[place].kind == PlaceKind::Var(var));
                });
            }
            mentions
                && self
                    .typed_span(function[expr].anchor)
                    .is_some_and(|span| !self.analysis.text(span).contains(['=']))
        };
        let expressions = Expressions::new(&solved.flow, &solved.slots, is_wanted);
        if expressions.count() == 0 {
            return Vec::new();
        }
        let available = self.must_set(&Available(&expressions), point, false);
        let busy =
            self.must_set(&VeryBusy { flow: &solved.flow, expressions: &expressions }, point, true);
        let sets = [("Available: ", available, true), ("Very busy: ", busy, false)];
        let sentences = sets.into_iter().filter_map(|(lead, set, needs_holder)| {
            let texts = set?.0.into_ones().filter_map(|class| {
                let span = self.span(function[expressions.example(class)].anchor)?;
                let text = Text::default().code(self.analysis.text(span));
                match expressions.holder(class) {
                    Some((var, _)) => Some(text.words(" in ").code(&function[var].name)),
                    None => (!needs_holder).then_some(text),
                }
            });
            let texts: Vec<_> = texts.collect();
            (!texts.is_empty()).then(|| {
                Text::default().words(lead).list(&texts, " and ", EXPRESSIONS_SHOWN).words(".")
            })
        });
        sentences.collect()
    }

    fn must_set(
        &self,
        analysis: &impl Analysis<State = MustSet>,
        point: Point,
        after: bool,
    ) -> Option<MustSet> {
        let solution = self.solved.flow.solver(&Cancel::default()).solve(analysis).ok()?;
        let mut cursor = Cursor::new(self.function(), analysis, &solution);
        if after { cursor.after(point) } else { cursor.before(point) }.cloned()
    }

    /// The line of a read, and how it gets at the slots if the line does not name them.
    fn read_link(&self, point: Point, slots: &[SlotRange]) -> Option<(u32, Text)> {
        let (function, syntax) = (self.function(), self.syntax());
        let reads = self.solved.flow.effects(point).reads.iter().filter(|read| {
            read.region.is_none_or(|region| overlaps(slots, &self.solved.slots.of(region)))
        });
        let loads =
            reads.filter_map(|read| read.place).filter(|&it| !function[it].anchor.is_none());
        let load = loads.min_by_key(|&it| function.root_var(it).is_none());
        let anchor = load.map_or(function.anchor(point), |it| function[it].anchor);
        let (line, link) = self.line_link(anchor)?;
        let macro_name = || words(syntax.text(anchor)).next().unwrap_or_default();
        let (how, what) = match (load, function.statement(point).map(|it| &it.kind)) {
            (Some(_), _) if self.typed_span(anchor).is_none() => ("in", macro_name()),
            (Some(place), _) if function.root_var(place).is_some() => return Some((line, link)),
            (Some(_), _) => ("as", syntax.text(anchor)),
            (None, Some(&StatementKind::Call { callee, .. })) => {
                match self.typed_span(function[callee].anchor) {
                    Some(span) => ("perhaps by", self.analysis.text(span)),
                    None => ("perhaps in", macro_name()),
                }
            }
            (None, _) => return Some((line, link.words(" (perhaps, through its address)"))),
        };
        Some((line, link.words(&format!(" ({how} ")).code(what).words(")")))
    }

    fn line_links(&self, points: &[Point]) -> Vec<Text> {
        let mut links: Vec<_> = points
            .iter()
            .filter_map(|&point| self.line_link(self.function().anchor(point)))
            .collect();
        links.sort_by_key(|link| link.0);
        links.dedup_by_key(|link| link.0);
        links.into_iter().map(|link| link.1).collect()
    }
}
