//! Findings as LSP diagnostics.

use std::collections::BTreeMap;
use std::path::PathBuf;

use flowglass_analyses::finding::Code;
use flowglass_ide::Severity;
use tower_lsp_server::ls_types::{
    CodeDescription, Diagnostic, DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag,
    NumberOrString,
};

use super::explanations;
use super::snapshot::Snapshot;

#[derive(Default)]
pub struct Diagnostics {
    pub own: Vec<Diagnostic>,
    /// Those that lie in files that the document reads, by real path.
    pub elsewhere: BTreeMap<PathBuf, Vec<Diagnostic>>,
}

impl Diagnostics {
    pub fn of(snapshot: &Snapshot) -> Self {
        let analysis = &snapshot.analysis;
        let mut diagnostics = Self::default();
        for finding in snapshot.workspace.new_findings(analysis) {
            let Some(file) = analysis.source(finding.span) else { continue };
            // If it is C++, it is no news that it does not parse as C.
            let is_expected = snapshot.may_be_cpp
                && file.id == snapshot.source().id
                && matches!(finding.code, Code::SyntaxError | Code::AnalysisLimit);
            if is_expected || analysis.settings.excludes_file(&file.path) {
                continue;
            }
            let list = match file.id == snapshot.source().id {
                true => &mut diagnostics.own,
                false => diagnostics.elsewhere.entry(file.path.clone()).or_default(),
            };
            list.extend(convert(snapshot, finding));
        }
        diagnostics
    }
}

pub fn convert(snapshot: &Snapshot, finding: &flowglass_ide::Diagnostic) -> Option<Diagnostic> {
    let capabilities = &snapshot.capabilities;
    let related = finding.related.iter().filter_map(|related| {
        let location = snapshot.location(related.span)?;
        Some(DiagnosticRelatedInformation { location, message: related.message.clone() })
    });
    Some(Diagnostic {
        range: capabilities.encoding.range(snapshot.analysis.source(finding.span)?, finding.span),
        severity: Some(match finding.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Information => DiagnosticSeverity::INFORMATION,
            Severity::Hint => DiagnosticSeverity::HINT,
        }),
        code: Some(NumberOrString::String(finding.code.name().into())),
        code_description: (capabilities
            .code_descriptions
            .then(|| explanations::page(finding.code)))
        .flatten()
        .map(|href| CodeDescription { href }),
        source: Some("flowglass".into()),
        message: finding.message.clone(),
        related_information: (capabilities.related_information && !finding.related.is_empty())
            .then(|| related.collect()),
        tags: (capabilities.faded_diagnostics && finding.faded)
            .then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Default::default()
    })
}
