//! Adding an ignore comment, and removing one that silences nothing.

use flowglass_analyses::finding::Code;
use flowglass_ir::{SourceFile, Span};

use super::edits::{delete, indent, insert, newline};
use crate::diagnostics::ignores;
use crate::{Diagnostic, Edit, Fix};

pub(super) fn silence(file: &SourceFile, diagnostic: &Diagnostic) -> Option<Fix> {
    let number = file.line_of(diagnostic.span.start);
    let start = file.line_span(number).start;
    // A comment line would cut a macro definition or a string short.
    let continues = number > 0 && file.slice(file.line_span(number - 1)).trim_end().ends_with('\\');
    let code = diagnostic.code.name();
    let text =
        format!("{}// flowglass: ignore[{code}]{}", indent(file, start), newline(file, start));
    (!continues && diagnostic.code != Code::UnusedIgnore).then(|| Fix {
        title: format!("Silence {code} here"),
        edits: vec![insert(file, start, text)],
    })
}

/// The name alone if its list has others, and the whole comment if that says nothing else.
pub(super) fn remove_ignore(file: &SourceFile, name: Span) -> Option<Fix> {
    // A mistyped code is better corrected.
    Code::from_name(file.slice(name))?;
    let number = file.line_of(name.start);
    let (line, all) = (file.line_span(number), ignores::on_line(file, number));
    let directive = all.iter().find(|it| it.name == name)?.directive;
    let names: Vec<_> =
        all.iter().filter(|it| it.directive == directive).map(|it| it.name).collect();
    let position = names.iter().position(|&it| it == name)?;
    let before = file.slice(Span { end: directive.start, ..line }).trim_end();
    let after = file.slice(Span { start: directive.end, ..line }).trim_start();
    let comment_end =
        match (before.strip_suffix("//"), before.strip_suffix("/*"), after.strip_prefix("*/")) {
            (Some(code), ..) if after.is_empty() => Some((code, line.end)),
            (_, Some(code), Some(rest)) => Some((code, line.end - rest.len() as u32)),
            _ => None,
        };
    let cut = |span| Edit { span, text: String::new() };
    let edit = match (names.get(position + 1), position.checked_sub(1), comment_end) {
        (Some(next), ..) => cut(Span { end: next.start, ..name }),
        (_, Some(previous), _) => cut(Span { start: names[previous].end, ..name }),
        (.., Some((code, end))) if end == line.end || code.ends_with([' ', '\t']) => {
            delete(file, Span { start: line.start + code.trim_end().len() as u32, end, ..line })
        }
        _ => cut(directive),
    };
    Some(Fix { title: format!("Stop ignoring {} here", file.slice(name)), edits: vec![edit] })
}
