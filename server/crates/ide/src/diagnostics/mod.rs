//! Places findings in the current text, and withholds those that the text excuses.

mod provisos;
pub(crate) mod suppressed;

use flowglass_analyses::finding::{Code, Finding, Proviso, SUBJECT};
use flowglass_analyses::suppression::Suppression;
use flowglass_ir::{Anchor, Definition, Problem, ProblemKind, SourceFile, Span, Symbol, Written};

use crate::render::text::one_line;
use crate::view::locate;
use crate::{Diagnostic, FileAnalysis, Related, Severity};

const IGNORE: &str = "flowglass:";

impl FileAnalysis {
    /// In order of position. Some may lie in included files.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let module = self.module();
        let mut diagnostics: Vec<_> = module.problems.iter().map(of_problem).collect();
        for (index, definition) in module.definitions.iter().enumerate() {
            let Some(checked) =
                self.checked(index).filter(|_| !definition.source.is_in_system_header())
            else {
                continue;
            };
            if let Some(why) = &checked.failure {
                let message =
                    format!("`{}` is not analysed, because {why}", definition.symbol.name);
                diagnostics.push(Diagnostic::new(
                    Code::AnalysisLimit,
                    definition.name_span,
                    message,
                ));
            }
            if definition.incomplete.is_none() {
                diagnostics
                    .extend(checked.findings.iter().filter_map(|it| self.place(definition, it)));
            }
        }
        diagnostics.extend(self.dead_link_diagnostics());
        diagnostics.retain(|it| !self.file(it.span.file).is_some_and(|file| is_ignored(file, it)));
        diagnostics.sort_by_cached_key(|it| {
            let path = self
                .file(it.span.file)
                .filter(|file| file.id != module.file.id)
                .map(|file| &file.path);
            (path, it.span.start, it.span.end, it.code)
        });
        // One mention may be the last of several links.
        diagnostics
            .dedup_by(|a, b| (a.span, a.code) == (b.span, b.code) && a.code != Code::DeadLink);
        diagnostics
    }

    pub(crate) fn place(&self, definition: &Definition, finding: &Finding) -> Option<Diagnostic> {
        self.excuse(definition, finding).is_none().then(|| self.locate(definition, finding))?
    }

    /// What the text says against a finding.
    fn excuse(&self, definition: &Definition, finding: &Finding) -> Option<Suppression> {
        if finding.rests_on.iter().any(|name| definition.source.hides(name)) {
            return Some(Suppression::DroppedCode);
        }
        finding.provisos.iter().find(|it| !self.holds(definition, it)).map(Proviso::suppression)
    }

    fn locate(&self, definition: &Definition, finding: &Finding) -> Option<Diagnostic> {
        let span = locate(definition, finding.anchor, Written::ByMacro)?;
        let related = finding.notes.iter().filter_map(|note| {
            let (home, anchor) = match &note.callee {
                Some((symbol, site)) => self.site(symbol, *site)?,
                None => (definition, note.anchor),
            };
            Some(Related {
                span: locate(home, anchor, Written::ByMacro)?,
                message: note.message.clone(),
            })
        });
        let message = finding.message.replace(SUBJECT, &format!("`{}`", one_line(self.text(span))));
        Some(Diagnostic {
            related: related.collect(),
            ..Diagnostic::new(finding.code, span, message)
        })
    }

    /// The place in a callee, of this file or another, that its summary knows by a number.
    pub(crate) fn site(&self, callee: &Symbol, site: u32) -> Option<(&Definition, Anchor)> {
        let Some(index) = self.find(callee) else {
            return self.externals().site(self.module(), callee, site);
        };
        Some((&self.module().definitions[index], self.summaries(index)?.paths.site(site)?))
    }
}

impl Diagnostic {
    pub(crate) fn new(code: Code, span: Span, message: String) -> Self {
        let severity = match code {
            Code::FaintAssignment | Code::UnreachableCode => Severity::Hint,
            Code::ConstantCondition
            | Code::RedundantExpression
            | Code::HoistableExpression
            | Code::DeadLink
            | Code::SyntaxError
            | Code::MissingInclude
            | Code::AnalysisLimit => Severity::Information,
            _ => Severity::Warning,
        };
        let faded =
            matches!(code, Code::DeadAssignment | Code::FaintAssignment | Code::UnreachableCode);
        Self { code, span, message, severity, faded, related: Vec::new() }
    }
}

fn of_problem(problem: &Problem) -> Diagnostic {
    let code = match problem.kind {
        ProblemKind::Unparsed | ProblemKind::Invalid => Code::SyntaxError,
        ProblemKind::MissingInclude => Code::MissingInclude,
        ProblemKind::Limit => Code::AnalysisLimit,
    };
    let diagnostic = Diagnostic::new(code, problem.span, problem.message.clone());
    match problem.kind {
        ProblemKind::Invalid => Diagnostic { severity: Severity::Error, ..diagnostic },
        _ => diagnostic,
    }
}

/// By `flowglass: ignore[CODE, ...]` in a comment on its line, or in comments alone above it.
fn is_ignored(file: &SourceFile, diagnostic: &Diagnostic) -> bool {
    let text = |line| file.slice(file.line_span(line));
    let line = file.line_of(diagnostic.span.start);
    let is_comment =
        |line: &&str| ["//", "/*"].iter().any(|opener| line.trim_start().starts_with(opener));
    let above = (0..line).rev().map(text).take_while(is_comment);
    std::iter::once(text(line))
        .chain(above)
        .flat_map(ignored_codes)
        .any(|name| name == diagnostic.code.name())
}

fn ignored_codes(line: &str) -> impl Iterator<Item = &str> {
    let comment = ["//", "/*"]
        .iter()
        .filter_map(|opener| line.find(opener))
        .min()
        .map_or("", |at| &line[at..]);
    let lists = comment
        .split(IGNORE)
        .skip(1)
        .filter_map(|rest| Some(rest.trim_start().strip_prefix("ignore[")?.split_once(']')?.0));
    lists.flat_map(|list| list.split(',')).map(str::trim)
}
