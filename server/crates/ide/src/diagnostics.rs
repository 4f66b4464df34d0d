//! Places findings in the current text, and withholds those that the text excuses.

use flowglass_analyses::finding::{Code, Finding, Proviso, SUBJECT};
use flowglass_ir::{Anchor, Definition, Problem, ProblemKind, SourceFile, Span, Symbol, Written};

use crate::text::one_line;
use crate::view::locate;
use crate::{Diagnostic, FileAnalysis, Related, Severity};

const IGNORE: &str = "flowglass:";
/// How many lines above a function its `#if` is looked for.
const CONDITIONAL_REACH: usize = 400;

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
        let span = locate(definition, finding.anchor, Written::ByMacro)?;
        let is_hidden = finding.rests_on.iter().any(|name| definition.source.hides(name));
        if is_hidden || !finding.provisos.iter().all(|proviso| self.holds(definition, proviso)) {
            return None;
        }
        let related = finding.notes.iter().filter_map(|note| {
            let (home, anchor) = match &note.callee {
                Some((symbol, site)) => match self.find(symbol) {
                    Some(index) => (
                        &self.module().definitions[index],
                        self.summaries(index)?.paths.site(*site)?,
                    ),
                    None => self.externals().site(symbol, *site)?,
                },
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

    fn holds(&self, definition: &Definition, proviso: &Proviso) -> bool {
        let text = |anchor: Anchor| {
            locate(definition, anchor, Written::ByMacro).map_or("", |span| self.text(span))
        };
        let uses_macro = |anchor: Anchor| !anchor.is_none() && definition.source.uses_macro(anchor);
        match proviso {
            Proviso::Typed(anchor) => locate(definition, *anchor, Written::Directly).is_some(),
            Proviso::Literal(anchor) => {
                let is_truth_value = matches!(text(*anchor), "true" | "false");
                is_truth_value || !uses_macro(*anchor) && !text(*anchor).contains("sizeof")
            }
            Proviso::Null(anchor) => !uses_macro(*anchor) || text(*anchor).ends_with("NULL"),
            Proviso::NoConditionalCode => !definition.source.is_configurable(),
            Proviso::Callee(symbol) => {
                self.is_dependable(definition, symbol, |it| self.text(it.span).contains("sizeof"))
            }
            Proviso::Recipient(symbol) => self.is_dependable(definition, symbol, hides_a_pointer),
        }
    }

    /// Whether a callee does the same in every configuration, as far as its text shows.
    fn is_dependable(
        &self,
        caller: &Definition,
        symbol: &Symbol,
        varies: impl Fn(&Definition) -> bool,
    ) -> bool {
        let Some(index) = self.find(symbol) else { return self.externals().get(symbol).is_none() };
        let callee = &self.module().definitions[index];
        let file = self.file(callee.span.file).filter(|file| file.id == caller.span.file);
        !callee.source.is_configurable()
            && !varies(callee)
            && file.is_some_and(|file| !is_in_conditional(file, callee.span.start))
    }
}

/// Whether text that this configuration drops names one of the function's pointer parameters.
fn hides_a_pointer(definition: &Definition) -> bool {
    let mut parameters =
        definition.body.iter().flat_map(|body| body.parameters.iter().map(|&var| &body[var]));
    parameters.any(|var| var.ty.is_pointer() && definition.source.hides(&var.name))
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

/// Whether a conditional directive shortly above an offset is still open there.
fn is_in_conditional(file: &SourceFile, offset: u32) -> bool {
    let lines = (0..file.line_of(offset))
        .rev()
        .take(CONDITIONAL_REACH)
        .map(|line| file.slice(file.line_span(line)));
    let mut closed = 0;
    lines.filter_map(|line| line.trim_start().strip_prefix('#')).map(str::trim_start).any(
        |directive| {
            closed +=
                i32::from(directive.starts_with("endif")) - i32::from(directive.starts_with("if"));
            closed < 0 || closed == 0 && directive.starts_with("el")
        },
    )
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
