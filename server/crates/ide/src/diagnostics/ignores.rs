//! Ignore comments: `flowglass: ignore[CODE, ...]` on a finding's line, or in comments alone above it.

use flowglass_analyses::finding::Code;
use flowglass_ir::{SourceFile, Span};

use crate::{Diagnostic, FileAnalysis};

const MARK: &str = "flowglass:";

/// One name in an ignore comment.
pub(crate) struct Ignore {
    pub name: Span,
    /// `flowglass: ignore[…]`
    pub directive: Span,
}

/// Takes out the diagnostics that comments silence, and gives the names that did it.
pub(super) fn apply(analysis: &FileAnalysis, diagnostics: &mut Vec<Diagnostic>) -> Vec<Span> {
    let mut used = Vec::new();
    diagnostics.retain(|diagnostic| {
        let Some(file) = analysis.file(diagnostic.span.file) else { return true };
        let before = used.len();
        used.extend(silencing(file, diagnostic));
        used.len() == before
    });
    used
}

/// The names in comments that silence a diagnostic.
pub(super) fn silencing(file: &SourceFile, diagnostic: &Diagnostic) -> impl Iterator<Item = Span> {
    let line = file.line_of(diagnostic.span.start);
    let above = (0..line).rev().take_while(|&line| is_comment(file, line));
    let ignores = std::iter::once(line).chain(above).flat_map(|line| on_line(file, line));
    ignores.map(|it| it.name).filter(|&name| file.slice(name) == diagnostic.code.name())
}

fn is_comment(file: &SourceFile, line: u32) -> bool {
    let text = file.slice(file.line_span(line)).trim_start();
    text.starts_with("//") || text.starts_with("/*")
}

pub(crate) fn on_line(file: &SourceFile, number: u32) -> Vec<Ignore> {
    let line = file.line_span(number);
    let text = file.slice(line);
    let span = |start: usize, end: usize| Span {
        start: line.start + start as u32,
        end: line.start + end as u32,
        ..line
    };
    let comment = ["//", "/*"].iter().filter_map(|opener| text.find(opener)).min();
    let mut ignores = Vec::new();
    for (mark, _) in text.match_indices(MARK).filter(|it| comment.is_some_and(|at| at < it.0)) {
        let Some(rest) = text[mark + MARK.len()..].trim_start().strip_prefix("ignore[") else {
            continue;
        };
        let Some((list, _)) = rest.split_once(']') else { continue };
        let mut start = text.len() - rest.len();
        let directive = span(mark, start + list.len() + 1);
        for item in list.split(',') {
            let first = start + item.len() - item.trim_start().len();
            ignores.push(Ignore { name: span(first, first + item.trim().len()), directive });
            start += item.len() + 1;
        }
    }
    ignores
}

impl FileAnalysis {
    /// `unused-ignore`, for the names in the file's own comments that are not among `used`.
    pub(super) fn unused_ignores(&self, used: &[Span]) -> Vec<Diagnostic> {
        let file = &self.module().file;
        let marks = memchr::memmem::find_iter(file.text.as_bytes(), MARK);
        let mut lines: Vec<_> = marks.map(|at| file.line_of(at as u32)).collect();
        lines.dedup();
        let ignores = lines.into_iter().flat_map(|line| on_line(file, line));
        let unused =
            ignores.filter(|it| !used.contains(&it.name)).filter_map(|Ignore { name, .. }| {
                let text = file.slice(name);
                let message = match Code::from_name(text) {
                    None => format!("`{text}` is the code of no finding"),
                    Some(code) if self.is_checked_for(code, file.line_of(name.start)) => {
                        format!("there is no `{text}` here to ignore")
                    }
                    Some(_) => return None,
                };
                Some(Diagnostic::new(Code::UnusedIgnore, name, message))
            });
        unused.collect()
    }

    /// Whether a finding would have been made where a comment points. It would not be in code that
    /// this configuration drops, or that is not understood.
    fn is_checked_for(&self, code: Code, comment: u32) -> bool {
        let file = &self.module().file;
        let is_off = crate::workspace::OFF_BY_DEFAULT.contains(&code)
            && !self.options().extra_checks.contains(&code);
        if is_off || code == Code::UnusedIgnore || !self.module().problems.is_empty() {
            return false;
        }
        let line =
            (comment..file.line_count()).find(|&line| !is_comment(file, line)).unwrap_or(comment);
        let span = file.line_span(line);
        let Some(index) = self.definition_at(span.end).or_else(|| self.definition_at(span.start))
        else {
            let is_conditional = |line: &str| {
                line.trim_start()
                    .strip_prefix('#')
                    .is_some_and(|it| it.trim_start().starts_with("if"))
            };
            return !file.text.lines().any(is_conditional);
        };
        let definition = &self.module().definitions[index];
        let is_solved = self.checked(index).is_some_and(|it| it.failure.is_none());
        is_solved
            && definition.incomplete.is_none()
            && !definition.source.is_configurable()
            && definition.body.is_some()
    }
}
