//! Adding and removing statements, in the layout of the code around them.

use flowglass_ir::{Anchor, SourceFile, Span};

use crate::Edit;
use crate::render::syntax::{Syntax, token_at};

pub(super) fn insert(file: &SourceFile, offset: u32, text: impl Into<String>) -> Edit {
    Edit { span: Span { file: file.id, start: offset, end: offset }, text: text.into() }
}

/// The white space that starts the line of an offset.
pub(super) fn indent(file: &SourceFile, offset: u32) -> &str {
    let line = file.slice(file.line_span(file.line_of(offset)));
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// How the line of an offset ends, or else the first line.
pub(super) fn newline(file: &SourceFile, offset: u32) -> &str {
    let ending = |number| {
        let line = file.line_span(number);
        file.slice(Span { start: line.end, end: file.line_span(number + 1).start, ..line })
    };
    [ending(file.line_of(offset)), ending(0)].into_iter().find(|it| !it.is_empty()).unwrap_or("\n")
}

pub(super) fn starts_line(file: &SourceFile, offset: u32) -> bool {
    file.line_span(file.line_of(offset)).start + indent(file, offset).len() as u32 == offset
}

/// With its lines, if it has them to itself.
pub(super) fn delete(file: &SourceFile, span: Span) -> Edit {
    let start = file.line_span(file.line_of(span.start)).start;
    let end = file.line_span(file.line_of(span.end) + 1).start;
    let around = [Span { start, end: span.start, ..span }, Span { start: span.end, end, ..span }];
    let is_alone = around.iter().all(|&part| file.slice(part).trim().is_empty());
    Edit { span: if is_alone { Span { start, end, ..span } } else { span }, text: String::new() }
}

impl Syntax<'_> {
    /// Puts `code` before a statement. The lone body of an `if` or a loop gets braces.
    pub(super) fn insert_before(&self, statement: Anchor, code: &str) -> Option<Vec<Edit>> {
        let (file, span) = (self.file(), self.direct_span(statement)?);
        let (own_indent, newline) = (indent(file, span.start), newline(file, span.start));
        let owner = self.parent(statement).filter(|it| self.token(it.start) != "{");
        let outer = indent(file, owner.and_then(|it| self.span(it)).unwrap_or(span).start);
        let previous = self.span(token_at(statement.start.checked_sub(1)?))?;
        let rest = file.slice(Span { start: span.end, ..file.line_span(file.line_of(span.end)) });
        let is_comment =
            |text: &str| text.starts_with("//") || text.starts_with("/*") && text.ends_with("*/");
        let has_lines = starts_line(file, span.start);
        let statement = insert(file, span.start, format!("{code}{newline}{own_indent}"));
        Some(match (owner.is_some(), has_lines) {
            (false, true) => vec![statement],
            (false, false) => vec![insert(file, span.start, format!("{code} "))],
            (true, true) if rest.trim().is_empty() || is_comment(rest.trim()) => vec![
                insert(file, previous.end, " {"),
                statement,
                insert(file, span.end + rest.len() as u32, format!("{newline}{outer}}}")),
            ],
            (true, _) => {
                vec![insert(file, span.start, format!("{{ {code} ")), insert(file, span.end, " }")]
            }
        })
    }

    /// Puts `code` at the end of the block that closes with the brace at `closer`.
    pub(super) fn insert_at_end(&self, closer: Anchor, code: &str) -> Option<Edit> {
        let (file, span) = (self.file(), self.direct_span(closer)?);
        if !starts_line(file, span.start) {
            return Some(insert(file, span.start, format!("{code} ")));
        }
        let last = self
            .statements()
            .find(|it| it.anchor.end == closer.start && self.token(it.anchor.start) != "{");
        let inner = indent(file, self.span(last?.anchor)?.start);
        let line = file.line_span(file.line_of(span.start));
        Some(insert(file, line.start, format!("{inner}{code}{}", newline(file, span.start))))
    }
}
