//! Where names are declared and used, and a file's outline.

use std::sync::Arc;

use flowglass_ir::{Anchor, Cancel, Cancelled, FileId, Files, Name, SourceFile, Span};

use crate::Unit;
use crate::resolve::{Meaning, Role};
use crate::syntax::PlacedItem;
use crate::syntax::ast::{ItemKind, StatementKind};
use crate::unit::Compilation;

/// The names of one file and of all that it imports.
pub struct Names(Compilation);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Occurrence {
    pub span: Span,
    pub is_declaration: bool,
    pub is_write: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outline {
    pub name: Name,
    pub kind: OutlineKind,
    pub span: Span,
    pub name_span: Span,
    pub children: Vec<Outline>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutlineKind {
    Variable,
    Function,
    Record,
    Class,
    Alias,
    Field,
    Method,
}

/// An occurrence, with the number of its item and what it means there.
type Resolved<'a> = (Occurrence, usize, &'a Meaning);

impl Names {
    pub fn new(
        file: Arc<SourceFile>,
        files: &dyn Files,
        cancel: &Cancel,
    ) -> Result<Self, Cancelled> {
        Unit::new().compile(file, files, cancel).map(Self)
    }

    pub fn file(&self, id: FileId) -> Option<&Arc<SourceFile>> {
        let mut sources = self.0.program.modules.iter().map(|module| &module.file.source);
        sources.find(|source| source.id == id)
    }

    fn all(&self) -> impl Iterator<Item = Resolved<'_>> {
        self.0.items().enumerate().flat_map(|(item, (_, placed, lowered))| {
            lowered.names.names.iter().map(move |(&token, (meaning, role))| {
                let span = placed.span_of(Anchor { start: token, end: token + 1 });
                let (is_declaration, is_write) = (*role == Role::Declares, *role == Role::Writes);
                (Occurrence { span, is_declaration, is_write }, item, meaning)
            })
        })
    }

    /// Every occurrence of the name that touches `offset`. A member of a receiver that has no
    /// annotation goes with every member of that name.
    pub fn occurrences(&self, file: FileId, offset: u32) -> Vec<Occurrence> {
        let cursor = Span { file, start: offset, end: offset };
        let Some(wanted) = self.all().find(|(found, ..)| found.span.contains(cursor)) else {
            return Vec::new();
        };
        self.all().filter(|other| is_same(&wanted, other)).map(|(found, ..)| found).collect()
    }

    /// A name that nothing declares is defined where it is first assigned.
    pub fn definitions(&self, file: FileId, offset: u32) -> Vec<Span> {
        let all = self.occurrences(file, offset);
        let declared: Vec<_> =
            all.iter().filter(|it| it.is_declaration).map(|it| it.span).collect();
        match all.iter().find(|it| it.is_write) {
            Some(first) if declared.is_empty() => vec![first.span],
            _ => declared,
        }
    }

    /// Of the first file, in source order.
    pub fn outline(&self) -> Vec<Outline> {
        let file = &self.0.program.modules[0].file;
        let mut entries = variables(file.top_level(), OutlineKind::Variable);
        for placed in &file.items {
            let item = placed.item();
            let kind = match item.kind {
                ItemKind::TopLevel => continue,
                ItemKind::Function => OutlineKind::Function,
                ItemKind::Method => OutlineKind::Method,
                ItemKind::Record => OutlineKind::Record,
                ItemKind::Class => OutlineKind::Class,
                ItemKind::Alias => OutlineKind::Alias,
            };
            let (name, name_span) = (item.name.text.clone(), placed.span_of(item.name.anchor()));
            let mut entry = Outline { name, kind, span: placed.span, name_span, children: vec![] };
            if matches!(item.kind, ItemKind::Record | ItemKind::Class) {
                entry.children.extend(item.parameters.iter().map(|field| {
                    let (name, span) =
                        (field.name.text.clone(), placed.span_of(field.name.anchor()));
                    Outline {
                        name,
                        kind: OutlineKind::Field,
                        span,
                        name_span: span,
                        children: vec![],
                    }
                }));
                entry.children.extend(variables(placed, OutlineKind::Field));
            }
            // A class's methods follow it directly.
            match entries.last_mut().filter(|_| placed.class.is_some()) {
                Some(class) => class.children.push(entry),
                None => entries.push(entry),
            }
        }
        entries.iter_mut().for_each(|entry| entry.children.sort_by_key(|child| child.span));
        entries.sort_by_key(|entry| entry.span);
        entries
    }
}

fn variables(placed: &PlacedItem, kind: OutlineKind) -> Vec<Outline> {
    let statements = placed.item().statements().iter();
    let declared = statements.filter_map(|statement| {
        let StatementKind::Var(binder, _) = &statement.kind else { return None };
        Some(Outline {
            name: binder.name.text.clone(),
            kind,
            span: placed.span_of(statement.anchor),
            name_span: placed.span_of(binder.name.anchor()),
            children: Vec::new(),
        })
    });
    declared.collect()
}

fn is_same((_, item, meaning): &Resolved, (_, other_item, other): &Resolved) -> bool {
    use Meaning::{Field, Implicit, Local, Method, Receiver, Unknown};
    match (meaning, other) {
        (Unknown, _) => false,
        (Local(_) | Implicit(_) | Receiver, _) => item == other_item && meaning == other,
        (Field { owner: a, name }, Field { owner: b, name: other })
        | (Method { owner: a, name }, Method { owner: b, name: other }) => {
            name == other && (a == b || a.is_none() || b.is_none())
        }
        _ => meaning == other,
    }
}
