//! Places findings in the current text, and withholds those that the text excuses.

pub(crate) mod ignores;
mod provisos;
pub(crate) mod suppressed;

use flowglass_analyses::finding::{Code, Finding, Proviso, SUBJECT};
use flowglass_analyses::suppression::Suppression;
use flowglass_ir::{Anchor, Definition, Problem, ProblemKind, Span, Symbol, Written};

use crate::render::text::one_line;
use crate::view::locate;
use crate::{Diagnostic, FileAnalysis, Related, Severity};

/// At one place, the first code of a pair leaves no need for the second.
const SAYS_MORE: [(Code, Code); 2] = [
    (Code::LateNullCheck, Code::ConstantCondition),
    (Code::NullDereference, Code::UncheckedAllocation),
];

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
        for (stronger, weaker) in SAYS_MORE {
            let spans: Vec<_> =
                diagnostics.iter().filter(|it| it.code == stronger).map(|it| it.span).collect();
            diagnostics.retain(|it| it.code != weaker || !spans.contains(&it.span));
        }
        diagnostics.extend(self.dead_link_diagnostics());
        let used = ignores::apply(self, &mut diagnostics);
        if self.options().extra_checks.contains(&Code::UnusedIgnore) {
            diagnostics.extend(self.unused_ignores(&used));
        }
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

    fn excuse(&self, definition: &Definition, finding: &Finding) -> Option<Suppression> {
        let repeat = || self.has_earlier_twin(finding).then_some(Suppression::Repeat);
        self.excuse_by_text(definition, finding).or_else(repeat)
    }

    /// What the text says against a finding.
    fn excuse_by_text(&self, definition: &Definition, finding: &Finding) -> Option<Suppression> {
        // A print is a use of a value, but mends no fault.
        let hides = |name: &flowglass_ir::Name| match finding.code {
            Code::DeadAssignment | Code::FaintAssignment => definition.source.hides(name),
            _ => definition.source.hides_a_change(name),
        };
        if finding.rests_on.iter().any(hides) {
            return Some(Suppression::DroppedCode);
        }
        finding.provisos.iter().find(|it| !self.holds(definition, it)).map(Proviso::suppression)
    }

    /// Whether an earlier function has the same finding from the same `return NULL` of a callee.
    fn has_earlier_twin(&self, finding: &Finding) -> bool {
        let Some(source) = finding.provisos.iter().find(|it| matches!(it, Proviso::FirstFrom(..)))
        else {
            return false;
        };
        let definitions = self.module().definitions.iter().enumerate();
        let all = definitions.filter(|(_, it)| it.incomplete.is_none()).flat_map(
            |(index, definition)| {
                self.checked(index)
                    .into_iter()
                    .flat_map(|it| &it.findings)
                    .map(move |it| (definition, it))
            },
        );
        let mut earlier = all.take_while(|(_, it)| !std::ptr::eq(*it, finding));
        earlier.any(|(definition, it)| {
            it.code == finding.code
                && it.provisos.contains(source)
                && self.excuse_by_text(definition, it).is_none()
        })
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

impl Severity {
    /// What a code has unless the settings say otherwise.
    pub fn of(code: Code) -> Self {
        match code {
            Code::FaintAssignment | Code::UnreachableCode => Severity::Hint,
            Code::ConstantCondition
            | Code::RedundantExpression
            | Code::HoistableExpression
            | Code::DeadLink
            | Code::SyntaxError
            | Code::MissingInclude
            | Code::AnalysisLimit => Severity::Information,
            _ => Severity::Warning,
        }
    }
}

impl Diagnostic {
    pub(crate) fn new(code: Code, span: Span, message: String) -> Self {
        let faded =
            matches!(code, Code::DeadAssignment | Code::FaintAssignment | Code::UnreachableCode);
        Self { code, span, message, severity: Severity::of(code), faded, related: Vec::new() }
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
