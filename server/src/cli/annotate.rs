//! `flowglass annotate`

use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::styling::{AnsiColor, Style};
use flowglass_ide::workspace::Analysis;
use flowglass_ide::{Diagnostic, Hint, Severity};
use flowglass_ir::{SourceFile, Span};
use serde_json::json;
use unicode_width::UnicodeWidthStr;

use super::inputs::{Inputs, Needs};
use super::options::Options;
use super::output;
use super::report::{Format, Report};

const TAB: &str = "    ";
const HINT: Style = AnsiColor::Cyan.on_default();
const GUTTER: Style = Style::new().dimmed();

#[derive(clap::Args)]
pub struct Arguments {
    file: PathBuf,
    /// How to print it: json is that of `check`, with the hints added
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    #[command(flatten)]
    options: Options,
}

pub fn run(Arguments { file, format, options }: Arguments) -> anyhow::Result<ExitCode> {
    let (inputs, analysis) = Inputs::analyze_one(&file, &options, Needs::Pointers)?;
    let source = &analysis.module().file;
    let mut hints = analysis.file.hints(0..source.text.len() as u32 + 1, &analysis.settings.hints);
    hints.sort_by_key(|hint| hint.offset);
    let report = || {
        let mut report = Report::of(&analysis, &inputs, format);
        report.leave_out_baseline(&inputs.workspace);
        report
    };
    match format {
        Format::Text => {
            let page = Page { analysis: &analysis, inputs: &inputs, color: output::uses_color() };
            output::print(&page.render(&hints))?
        }
        Format::Json => {
            let hint = |hint: &Hint| {
                let (line, column) = source.line_and_column(hint.offset);
                json!({ "line": line, "column": column, "label": hint.label() })
            };
            let mut json = json!(report().json());
            json["hints"] = hints.iter().map(hint).collect();
            output::print_json(&json)?
        }
        Format::Sarif | Format::Github => report().print(format, true)?,
    };
    Ok(ExitCode::SUCCESS)
}

struct Page<'a> {
    analysis: &'a Analysis,
    inputs: &'a Inputs,
    color: bool,
}

impl Page<'_> {
    fn render(&self, mut hints: &[Hint]) -> String {
        let source = &self.analysis.module().file;
        let (mut own, elsewhere): (Vec<_>, Vec<_>) = self
            .inputs
            .workspace
            .new_findings(self.analysis)
            .into_iter()
            .partition(|finding| finding.span.file == source.id);
        own.sort_by_key(|finding| finding.span);
        let mut findings = own.into_iter().peekable();
        let last = source.line_count() - 1;
        let width = source.line_count().to_string().len();
        let margin = self.paint(GUTTER, &format!("{:width$} |", ""));
        let mut page = String::new();
        for number in 0..=last {
            let span = source.line_span(number);
            let is_here = |offset| source.line_of(offset) <= number;
            let (here, later) = hints.split_at(hints.partition_point(|hint| is_here(hint.offset)));
            hints = later;
            if number == last && span.range().is_empty() && findings.peek().is_none() {
                break;
            }
            let line = Line { source, span, hints: here };
            let gutter = self.paint(GUTTER, &format!("{:width$} |", number + 1));
            let text = line.up_to(span.end, true, |label| self.paint(HINT, label));
            page += format!("{gutter} {text}").trim_end();
            page.push('\n');
            while let Some(finding) = findings.next_if(|finding| is_here(finding.span.start)) {
                let (indent, length) = line.columns(finding.span);
                let lead = format!("{margin} {}", " ".repeat(indent));
                page += &self.finding(finding, &lead, &"^".repeat(length));
            }
        }
        for finding in elsewhere {
            page += &self.finding(finding, "", &format!("{}:", self.place(finding.span)));
        }
        page
    }

    fn finding(&self, finding: &Diagnostic, lead: &str, mark: &str) -> String {
        let color = match finding.severity {
            Severity::Error => AnsiColor::Red,
            Severity::Warning => AnsiColor::Yellow,
            Severity::Information | Severity::Hint => AnsiColor::Blue,
        };
        let title = format!("{mark} {}[{}]", finding.severity.name(), finding.code.name());
        let title = self.paint(color.on_default().bold(), &title);
        let mut text = format!("{lead}{title}: {}\n", printable(&finding.message));
        for related in &finding.related {
            let note = format!("{}: {}", self.place(related.span), printable(&related.message));
            text += &format!("{lead}{} {}\n", " ".repeat(mark.width()), self.paint(GUTTER, &note));
        }
        text
    }

    fn place(&self, span: Span) -> String {
        match self.analysis.source(span) {
            Some(file) if file.id != self.analysis.module().file.id => {
                format!("{}:{}", self.inputs.name(&file.path), file.line_of(span.start) + 1)
            }
            Some(file) => format!("line {}", file.line_of(span.start) + 1),
            None => "elsewhere".into(),
        }
    }

    fn paint(&self, style: Style, text: &str) -> String {
        if self.color { format!("{style}{text}{style:#}") } else { text.to_owned() }
    }
}

struct Line<'a> {
    source: &'a SourceFile,
    span: Span,
    hints: &'a [Hint],
}

impl Line<'_> {
    /// The line as it is shown, up to the offset `end`.
    fn up_to(&self, end: u32, with_hints_at_end: bool, paint: impl Fn(&str) -> String) -> String {
        let code = |start, end| printable(self.source.slice(Span { start, end, ..self.span }));
        let (mut text, mut done) = (String::new(), self.span.start);
        for hint in self.hints.iter().filter(|hint| with_hints_at_end || hint.offset < end) {
            let offset = hint.offset.min(self.span.end);
            if offset <= end {
                text += &code(std::mem::replace(&mut done, offset), offset);
                text += &paint(&format!(" ‹{}›", printable(&hint.label())));
            }
        }
        text + &code(done, end)
    }

    /// Where the part of `span` on this line starts on the screen, and how wide it is.
    fn columns(&self, span: Span) -> (usize, usize) {
        let start = self.up_to(span.start.min(self.span.end), true, str::to_owned).width();
        let end = self.up_to(span.end.min(self.span.end), false, str::to_owned).width();
        (start, end.saturating_sub(start).max(1))
    }
}

/// Source text may hold escape sequences, which must not reach the terminal.
fn printable(text: &str) -> String {
    text.replace('\t', TAB).replace(char::is_control, " ")
}
