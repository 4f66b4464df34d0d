//! Places `dead-link` in the text, and writes its fix.
//!
//! Which links are reported depends on where the text has room for a statement, so they are found
//! here, when asked for, rather than with the other findings.

use std::collections::BTreeSet;
use std::sync::Arc;

use flowglass_analyses::checks::dead_link::{DeadLink, dead_links};
use flowglass_analyses::finding::Code;
use flowglass_ir::{Anchor, Cancel, Definition, Fingerprint, Function, Span, Type, Written};
use parking_lot::Mutex;
use rayon::prelude::*;

use crate::view::locate;
use crate::{Diagnostic, Edit, FileAnalysis, Fix};

/// One function's last result, by all that it depends on beyond the function's facts.
#[derive(Default)]
pub(crate) struct DeadLinks(Mutex<Option<(Fingerprint, Arc<[DeadLink]>)>>);

impl FileAnalysis {
    pub(crate) fn dead_link_diagnostics(&self) -> Vec<Diagnostic> {
        if !self.options().extra_checks.contains(&Code::DeadLink) {
            return Vec::new();
        }
        let indices: Vec<_> = self.own_definitions().map(|(index, _)| index).collect();
        let found = indices.into_par_iter().flat_map_iter(|index| self.dead_links(index));
        found.map(|(diagnostic, _)| diagnostic).collect()
    }

    pub(crate) fn dead_link_fix(&self, diagnostic: &Diagnostic) -> Option<Fix> {
        // A finding in a method lies inside its class's constructor too.
        let around = self.own_definitions().filter(|(_, it)| it.span.contains(diagnostic.span));
        let mut found = around.flat_map(|(index, _)| self.dead_links(index));
        found
            .find(|(ours, _)| {
                (ours.span, &ours.message, &ours.related)
                    == (diagnostic.span, &diagnostic.message, &diagnostic.related)
            })
            .map(|it| it.1)
    }

    fn dead_links(&self, index: usize) -> Vec<(Diagnostic, Fix)> {
        let definition = &self.module().definitions[index];
        let (Some(function), Some(checked), None) =
            (&definition.body, self.checked(index), &definition.incomplete)
        else {
            return Vec::new();
        };
        let anchors = function.landmarks.iter().map(|landmark| landmark.anchor);
        let statements: BTreeSet<_> =
            anchors.filter(|&it| self.has_room_before(definition, it)).collect();
        let ends_program = definition.source.ends_program();
        let key = Fingerprint::of(&(&statements, ends_program));
        let known = checked.dead_links.0.lock().clone().filter(|known| known.0 == key);
        let links = known.map(|known| known.1).unwrap_or_else(|| {
            let view = self.view_once(index);
            let found = view
                .and_then(|it| dead_links(it.references()?, &statements, &Cancel::default()).ok());
            checked.dead_links.0.lock().insert((key, found.unwrap_or_default().into())).1.clone()
        });
        let placed =
            links.iter().filter(|dead| self.is_assignable(definition, dead)).filter_map(|dead| {
                let statement = locate(definition, dead.statement, Written::Directly)?;
                locate(definition, dead.finding.anchor, Written::InMacroArgument)?;
                Some((
                    self.place(definition, &dead.finding)?,
                    self.nullify(function, dead, statement),
                ))
            });
        placed.collect()
    }

    fn token(&self, definition: &Definition, index: u32) -> &str {
        let token = Anchor { start: index, end: index + 1 };
        locate(definition, token, Written::Directly).map_or("", |span| self.text(span))
    }

    /// Whether a statement is one of a block's, rather than the body of an `if` or part of a `for`.
    fn has_room_before(&self, definition: &Definition, statement: Anchor) -> bool {
        let follows = |start: u32| matches!(self.token(definition, start - 1), ";" | "{" | "}");
        !statement.is_none()
            && (statement.start == 0 || follows(statement.start))
            && matches!(self.token(definition, statement.end - 1), ";" | "}")
            && locate(definition, statement, Written::Directly).is_some()
    }

    /// The IR does not say which variables are constant, but `*` just before a name rules it out.
    fn is_assignable(&self, definition: &Definition, dead: &DeadLink) -> bool {
        let is_typed = locate(definition, dead.variable, Written::Directly).is_some();
        let is_variable = || self.token(definition, dead.variable.start.saturating_sub(1)) == "*";
        is_typed
            && (!dead.fields.is_empty() || dead.is_reassigned || is_variable())
            && definition.source.admits_null(dead.variable, &dead.fields)
    }

    fn nullify(&self, function: &Function, dead: &DeadLink, statement: Span) -> Fix {
        let file = &self.module().file;
        let has_null = || self.module().files.len() > 1 || file.text.contains("NULL");
        let (operator, null) = match function.result {
            Type::Any => (":=", "null"),
            _ => ("=", if has_null() { "NULL" } else { "0" }),
        };
        let line = file.line_span(file.line_of(statement.start));
        let before =
            file.slice(Span { end: statement.start, ..line }).trim_start_matches('\u{feff}');
        let newline = if file.text.contains("\r\n") { "\r\n" } else { "\n" };
        let gap =
            if before.trim().is_empty() { format!("{newline}{before}") } else { " ".to_owned() };
        let text = format!("{} {operator} {null};{gap}", dead.link);
        let edit = Edit { span: Span { end: statement.start, ..statement }, text };
        Fix { title: format!("Set `{}` to {null}", dead.link), edits: vec![edit] }
    }
}
