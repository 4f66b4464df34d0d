//! For a finding whose path runs through a call such as `die("no memory")`: say that the callee
//! never returns, in its declaration or in `flowglass.toml`.

use flowglass_ir::{
    BlockId, LandmarkKind, SourceFile, Span, StatementKind, Symbol, TerminatorKind, Type,
};

use super::edits::{insert, newline};
use crate::render::syntax::words;
use crate::{Diagnostic, Edit, FileAnalysis, Fix, FunctionView};

/// The codes for which one more way to stop can be the whole answer.
const CODES: &[&str] = &[
    "uninitialized",
    "null-dereference",
    "division-by-zero",
    "use-after-free",
    "double-free",
    "use-after-close",
    "double-close",
    "out-of-bounds",
];

impl FileAnalysis {
    /// The fix that names such a callee in the settings file `settings`, which may be empty yet.
    pub fn noreturn_setting(&self, diagnostic: &Diagnostic, settings: &SourceFile) -> Option<Fix> {
        let name = self.view_around(diagnostic)?.last_callee(diagnostic)?.name.clone();
        let title = format!("Name `{name}` as noreturn in flowglass.toml");
        Some(Fix { title, edits: vec![add_to_list(settings, "noreturn", &name)?] })
    }
}

impl FunctionView<'_> {
    pub(super) fn mark_noreturn(&self, diagnostic: &Diagnostic) -> Option<Fix> {
        let symbol = self.last_callee(diagnostic)?;
        let name = self.analysis.module().scope.declaration(symbol)?;
        let file = self.analysis.file(name.file)?;
        // The result type stands before the name, or on the line above it.
        let number = file.line_of(name.start);
        let start = [number, number.saturating_sub(1)].into_iter().find_map(|line| {
            let before =
                file.slice(Span { start: file.line_span(line).start, end: name.start, ..name });
            let specifiers = before.rsplit([';', '}']).next()?.trim_start();
            let is_plain =
                specifiers.chars().all(|c| c.is_alphanumeric() || c.is_whitespace() || c == '_');
            (is_plain && words(specifiers).any(|it| it == "void"))
                .then(|| name.start - specifiers.len() as u32)
        })?;
        let title = format!("Mark `{}` as noreturn", symbol.name);
        Some(Fix { title, edits: vec![insert(file, start, "_Noreturn ")] })
    }

    /// A function of the project, with no body that we know and no result, whose call ends a branch
    /// that the finding's path takes.
    fn last_callee(&self, diagnostic: &Diagnostic) -> Option<&Symbol> {
        let (function, syntax) = (self.function(), self.syntax());
        CODES.contains(&diagnostic.code.name()).then_some(())?;
        let is_noted =
            |anchor| diagnostic.related.iter().any(|it| Some(it.span) == syntax.span(anchor));
        let branches =
            function.blocks.iter().rev().flat_map(|block| match &block.terminator.kind {
                kind @ (TerminatorKind::Branch { .. } | TerminatorKind::Switch { .. })
                    if is_noted(block.terminator.anchor) =>
                {
                    match kind {
                        TerminatorKind::Switch { default, .. } => vec![*default],
                        _ => kind.successors().to_vec(),
                    }
                }
                TerminatorKind::Switch { cases, .. } => {
                    cases.iter().filter(|it| is_noted(it.anchor)).map(|it| it.target).collect()
                }
                _ => Vec::new(),
            });
        let mut callees = branches.filter_map(|block| self.call_that_ends(block));
        callees.find(|(end, _)| *end <= diagnostic.span.start).map(|it| it.1)
    }

    /// The callee, and where its call ends in the text.
    fn call_that_ends(&self, block: BlockId) -> Option<(u32, &Symbol)> {
        let (function, scope) = (self.function(), self.solved.flow.scope());
        let is_branch = scope.cfg.predecessors(block).len() == 1
            || function
                .landmarks
                .iter()
                .any(|it| it.point.block == block && it.kind == LandmarkKind::Case);
        let mut statements = function[block].statements.iter().rev();
        let last = statements.find(|it| !matches!(it.kind, StatementKind::EndScope(_)))?;
        let StatementKind::Call { result: None, callee, .. } = last.kind else { return None };
        let var = function.direct_callee(callee)?;
        let symbol = function[var].symbol()?;
        let is_known = function[var].contract().is_some_and(|it| it.closed)
            || self.analysis.externals().get(symbol).is_some()
            || self.analysis.find(symbol).is_some()
            || self.analysis.module().scope.is_system(symbol);
        let goes_on = matches!(function[block].terminator.kind, TerminatorKind::Goto(_));
        (is_branch && goes_on && !is_known && function[var].ty == Type::Function)
            .then_some((self.span(last.anchor)?.end, symbol))
    }
}

/// Adds a string to a list at the top level of a TOML file. Nothing if the result would not parse.
fn add_to_list(file: &SourceFile, key: &str, name: &str) -> Option<Edit> {
    let lines = (0..file.line_count()).map(|number| file.line_span(number));
    let mut top = lines.take_while(|&line| !file.slice(line).trim_start().starts_with('['));
    let value = top.find_map(|line| {
        let rest = file
            .slice(line)
            .trim_start()
            .strip_prefix(key)?
            .trim_start()
            .strip_prefix('=')?
            .trim_start();
        Some((line.end - rest.len() as u32, rest))
    });
    let edit = match value {
        None => insert(file, 0, format!("{key} = [\"{name}\"]{}", newline(file, 0))),
        Some((start, rest)) if rest.starts_with('[') => {
            let is_empty = rest[1..].trim_start().starts_with(']');
            insert(file, start + 1, format!("\"{name}\"{}", if is_empty { "" } else { ", " }))
        }
        Some((start, rest)) => {
            let old = rest.split('#').next()?.trim_end();
            let span = Span { file: file.id, start, end: start + old.len() as u32 };
            Edit { span, text: format!("[\"{name}\", {old}]") }
        }
    };
    let mut text = file.text.clone();
    text.replace_range(edit.span.range(), &edit.text);
    toml::from_str::<serde_json::Value>(&text).ok().map(|_| edit)
}
