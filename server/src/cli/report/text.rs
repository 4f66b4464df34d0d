//! Findings in the style of rustc.

use std::io::{self, IsTerminal};

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};
use flowglass_ide::workspace::Analysis;
use flowglass_ide::{Diagnostic, Related, Severity};
use flowglass_ir::{SourceFile, Span};

use super::Report;
use crate::cli::inputs::Inputs;
use crate::cli::output::{self, count};

pub fn report(report: &Report) -> String {
    let all = report.findings.values().chain(report.withheld().map(|it| &it.finding));
    let mut text: String = all.flat_map(|f| [&f.rendered, "\n\n"]).collect();
    if let Some(first) = report.findings.values().next().filter(|_| io::stdout().is_terminal()) {
        text += &format!("To learn what a code means, run `flowglass explain {}`.\n", first.code);
    }
    text + &summary(report)
}

pub fn summary(report: &Report) -> String {
    let (summary, mut text) = (&report.summary, String::new());
    if summary.files == 0 {
        return text;
    }
    if !summary.limited.is_empty() {
        let limited = count(summary.limited.len(), "function");
        text += &format!(
            "A limit cut the search for faults short in {limited}: see `--format json`.\n"
        );
    }
    let found = match report.findings.len() {
        0 => "No findings".to_owned(),
        findings => count(findings, "finding"),
    };
    let known = summary.in_baseline.map(|known| format!(", besides {known} in the baseline"));
    text += &format!("{found} in {}{}. ", count(summary.files, "file"), known.unwrap_or_default());
    if report.suppressed.is_some() {
        text += &format!("Withheld {}. ", report.withheld().count());
    }
    text += &match summary.functions - summary.analyzed {
        0 => format!("Analysed {}.\n", count(summary.functions, "function")),
        _ => format!(
            "Analysed {} of {} in full: `--format json` lists the rest.\n",
            summary.analyzed,
            count(summary.functions, "function")
        ),
    };
    text
}

pub fn finding(finding: &Diagnostic, analysis: &Analysis, inputs: &Inputs) -> String {
    // Labels appear in the order of the text, so the steps of a path are numbered.
    let label = |(index, related): (usize, &Related)| match finding.related.len() {
        1 => (related.span, related.message.clone()),
        _ => (related.span, format!("{}. {}", index + 1, related.message)),
    };
    let mut steps: Vec<_> = finding.related.iter().enumerate().map(label).collect();
    let last = steps.pop_if(|(span, _)| *span == finding.span).map(|(_, label)| label);
    let steps = steps.into_iter().map(|(span, label)| (span, AnnotationKind::Context, Some(label)));
    let mut marks = vec![(finding.span, AnnotationKind::Primary, last)];
    marks.extend(steps);
    let level = match finding.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Information | Severity::Hint => Level::INFO.with_name(finding.severity.name()),
    };
    let mut group =
        Group::with_title(level.primary_title(&finding.message).id(finding.code.name()));
    while let Some(&(first, ..)) = marks.first() {
        let in_file: Vec<_> = marks.extract_if(.., |(span, ..)| span.file == first.file).collect();
        if let Some(source) = analysis.source(first) {
            group = group.element(snippet(source, in_file).path(inputs.name(&source.path)));
        }
    }
    let renderer = if output::uses_color() { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[group])
}

/// What to underline, how, and with which label.
type Mark = (Span, AnnotationKind, Option<String>);

/// Holds only the lines from the first mark to the last, since the renderer scans all it is given.
fn snippet(source: &SourceFile, marks: Vec<Mark>) -> Snippet<'static, Annotation<'static>> {
    let first = source.line_of(marks.iter().map(|(span, ..)| span.start).min().unwrap_or(0));
    let last = source.line_of(marks.iter().map(|(span, ..)| span.end).max().unwrap_or(0));
    let lines = Span { end: source.line_span(last).end, ..source.line_span(first) };
    // The renderer does not take a lone CR for the end of a line.
    let pieces: Vec<_> =
        source.slice(lines).split("\r\n").map(|text| text.replace('\r', "\n")).collect();
    let within = |offset: u32| (offset.clamp(lines.start, lines.end) - lines.start) as usize;
    let annotations = marks
        .into_iter()
        .map(|(span, kind, label)| kind.span(within(span.start)..within(span.end)).label(label));
    Snippet::source(pieces.join("\r\n")).line_start(first as usize + 1).annotations(annotations)
}
