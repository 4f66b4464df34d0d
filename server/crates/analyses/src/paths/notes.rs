//! Tells a finding's story: the steps of its path that matter, in order.

use flowglass_ir::{Anchor, Node, StatementKind, TerminatorKind};

use super::Explorer;
use super::evidence::Case;
use super::names::{self, quoted};
use super::suspect::{Action, Suspect};
use super::trail::{EventId, EventKind, SiteId};
use crate::finding::{Finding, Note, Proviso};

/// The first and the last few of a longer run of steps are shown.
const MOST_STEPS: usize = 8;

impl Explorer<'_> {
    pub fn describe(&self, case: &Case) -> Finding {
        let suspect = case.suspect;
        let mut steps = case.choices.clone();
        steps.extend(self.trail.provenance(suspect.value.origin).chain([case.cause]));
        steps.sort_unstable();
        steps.dedup();
        let mut notes = Vec::new();
        for &step in &steps {
            self.tell(case, step, &mut notes);
        }
        notes.dedup();
        if notes.len() > MOST_STEPS {
            notes.drain(MOST_STEPS / 2..notes.len() - MOST_STEPS / 2);
        }
        let (usage, fault) = (suspect.usage, (suspect.check.fault)(suspect));
        if usage.action == Action::Pass || usage.site.is_some() {
            let callee = names::of_callee(self.function, suspect.point);
            let action = if usage.is_indirect {
                format!("{callee} is called here")
            } else {
                format!("passed to {callee} here")
            };
            notes.push(Note::new(usage.anchor, action));
            notes.extend(usage.site.map(|site| self.note_in_callee(site, fault)));
        } else {
            notes.push(Note::new(usage.anchor, fault));
        }
        notes.retain(|note| note.callee.is_some() || !note.anchor.is_none());
        let finding =
            Finding::new(suspect.check.code, usage.anchor, (suspect.check.message)(self, suspect));
        // A macro that tests its argument does so for all its users, and says nothing of this one.
        let cause = self.trail[case.cause];
        let test = match cause.kind {
            EventKind::Assigned { root, .. } if self.is_temporary(root) => {
                case.choices.iter().rfind(|&&id| id < case.cause)
            }
            EventKind::Branch { .. } => Some(&case.cause),
            _ => None,
        };
        let test = test.filter(|_| !self.suspects.is_doomed(suspect));
        let mut provisos = Vec::from_iter(
            test.map(|&id| Proviso::Typed(self.function.anchor(self.trail[id].point))),
        );
        if let EventKind::Yielded(Some(site)) = cause.kind {
            provisos
                .push(Proviso::Source(self.trail[site].function.clone(), self.trail[site].number));
        }
        Finding { notes, rests_on: self.rests_on(case), provisos, ..finding }
    }

    /// Code that is dropped from this configuration, such as an assertion, may rule a path out.
    /// It cannot excuse a use that is faulty on every path.
    fn rests_on(&self, case: &Case) -> Vec<flowglass_ir::Name> {
        let mut variables = Vec::new();
        if self.suspects.is_doomed(case.suspect) {
            return variables;
        }
        let operands = case
            .choices
            .iter()
            .filter(|&&id| matches!(self.trail[id].kind, EventKind::Branch { .. }));
        let operands = operands
            .filter_map(|&id| self.function[self.trail[id].point.block].terminator.kind.operand());
        for expr in case.suspect.usage.expr.into_iter().chain(operands) {
            names::variables(self.function, Node::Expr(expr), &mut variables);
        }
        for id in self.trail.provenance(case.suspect.value.origin) {
            if let Some(&StatementKind::Assign { target, .. }) =
                self.function.statement(self.trail[id].point).map(|s| &s.kind)
            {
                names::variables(self.function, Node::Place(target), &mut variables);
            }
        }
        variables
    }

    fn note_in_callee(&self, site: SiteId, message: impl Into<String>) -> Note {
        let site = &self.trail[site];
        Note {
            callee: Some((site.function.clone(), site.number)),
            ..Note::new(Anchor::NONE, message)
        }
    }

    fn tell(&self, case: &Case, id: EventId, notes: &mut Vec<Note>) {
        let (function, event) = (self.function, self.trail[id]);
        let callee = || names::of_callee(function, event.point);
        let value = case.suspect.check.value;
        let mut anchor = function.anchor(event.point);
        let mut in_callee = |message: String| {
            notes.extend(event.site().map(|site| self.note_in_callee(site, message)))
        };
        let message = match event.kind {
            EventKind::Declared(var) => {
                anchor = function[var].anchor;
                format!("`{}` is declared here without a value", function[var].name)
            }
            EventKind::ScopeEnded(var) => {
                format!("the lifetime of `{}` ends here", function[var].name)
            }
            EventKind::Assigned { from, .. } => {
                let Some(target) = names::of_target(function, event.point) else {
                    if let (EventId::START, Some(value)) = (from, value) {
                        notes.push(Note::new(anchor, format!("{value} here")));
                    }
                    return;
                };
                if self.is_told_with(from, anchor) {
                    return;
                }
                match value.filter(|_| self.stores_final_value(case.suspect, id)) {
                    Some(value) => format!("`{target}` is {value} here"),
                    None => format!("`{target}` is assigned here"),
                }
            }
            EventKind::Yielded(_) => match value {
                Some(value) => {
                    in_callee(format!("{value} here"));
                    format!("{} gives {value} here", callee())
                        .replace("gives uninitialized", "leaves it uninitialized")
                }
                None => {
                    in_callee("the address of a local is stored here".to_owned());
                    format!("{} returns here, which ends that local's lifetime", callee())
                }
            },
            EventKind::Allocated(site) => {
                in_callee("allocated here".to_owned());
                let by = if site.is_some() { format!(" by {}", callee()) } else { String::new() };
                format!(
                    "allocated{by} here{}",
                    value.map_or(String::new(), |value| format!(", and {value}"))
                )
            }
            EventKind::Freed(site) => {
                if site.is_some() {
                    notes.push(Note::new(anchor, format!("{} frees it", callee())));
                }
                return notes.push(site.map_or(Note::new(anchor, "freed here"), |site| {
                    self.note_in_callee(site, "freed here")
                }));
            }
            EventKind::Outcome { .. } if self.trail[case.cause].step != event.step => {
                format!("{} can return without changing that", callee())
            }
            EventKind::Branch { edge, .. } => {
                let (at, taken) = self.edge_text(id, edge as usize);
                anchor = at;
                match value.filter(|_| id == case.cause) {
                    Some(value) => format!("{value} when {taken}"),
                    None => taken.to_owned(),
                }
            }
            _ => return,
        };
        notes.push(Note::new(anchor, message));
    }

    /// Whether a call inside the assignment has a note of its own.
    fn is_told_with(&self, from: EventId, assignment: Anchor) -> bool {
        let source = self.trail[from];
        matches!(source.kind, EventKind::Allocated(_) | EventKind::Yielded(_))
            && assignment.contains(self.function.anchor(source.point))
    }

    /// False of the earlier steps of a computation that only ends in zero.
    fn stores_final_value(&self, suspect: &Suspect, id: EventId) -> bool {
        let is_copy = |expr| {
            use flowglass_ir::ExprKind::{Binary, Unary};
            !matches!(self.function[self.function.without_casts(expr)].kind, Binary(..) | Unary(..))
        };
        let mut later =
            self.trail.provenance(suspect.value.origin).take_while(|&later| later != id);
        suspect.usage.expr.is_none_or(is_copy)
            && later.all(|later| {
                match self.function.statement(self.trail[later].point).map(|s| &s.kind) {
                    Some(&StatementKind::Assign { value, .. }) => is_copy(value),
                    _ => true,
                }
            })
    }

    fn edge_text(&self, id: EventId, edge: usize) -> (Anchor, &'static str) {
        let block = self.trail[id].point.block;
        let terminator = &self.function[block].terminator;
        match &terminator.kind {
            TerminatorKind::Switch { cases, .. } => match cases.get(edge) {
                Some(case) => (case.anchor, "this case is taken"),
                None => (terminator.anchor, "no case matches"),
            },
            TerminatorKind::Branch { .. } if edge == 0 => {
                (terminator.anchor, "this condition is true")
            }
            TerminatorKind::Branch { .. } => (terminator.anchor, "this condition is false"),
            _ => (terminator.anchor, "this jump is taken"),
        }
    }

    /// What holds the bad value, in quotes.
    pub fn operand_name(&self, suspect: &Suspect, otherwise: &str) -> String {
        let expr = suspect.usage.expr.filter(|_| !suspect.usage.is_indirect);
        quoted(expr.and_then(|expr| names::of_expr(self.function, expr)), otherwise)
    }

    /// "is" if the use is faulty on every path to it.
    pub fn verb(&self, suspect: &Suspect) -> &'static str {
        if self.suspects.is_doomed(suspect) { "is" } else { "may be" }
    }
}
