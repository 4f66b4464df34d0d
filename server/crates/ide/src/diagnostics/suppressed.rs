//! The findings that are withheld, each with the reason.

use flowglass_analyses::finding::Finding;
use flowglass_analyses::paths;
use flowglass_analyses::suppression::Suppression;
use flowglass_ir::{Cancel, Cfg, Definition, Symbol};

use super::ignores;
use crate::workspace::Analysis;
use crate::{Diagnostic, FileAnalysis};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Suppressed {
    pub diagnostic: Diagnostic,
    pub why: Suppression,
}

impl Analysis {
    /// In order of position, for the codes that are turned on. It explores every function again.
    pub fn suppressed(&self) -> Vec<Suppressed> {
        let definitions = self.module().definitions.iter().enumerate();
        let users = definitions.filter(|(_, it)| !it.source.is_in_system_header());
        let mut all: Vec<_> =
            users.flat_map(|(index, it)| self.file.suppressed_in(index, it)).collect();
        all.retain(|Suppressed { diagnostic: it, .. }| {
            self.settings.severity(it.code, it.severity).is_some()
                && !self.findings.iter().any(|shown| (shown.span, shown.code) == (it.span, it.code))
        });
        let place = |it: &Suppressed| {
            (it.diagnostic.span.file, it.diagnostic.span.start, it.diagnostic.code)
        };
        all.sort_by_key(|it| (place(it), std::cmp::Reverse(it.why)));
        all.dedup_by_key(|it| place(it));
        all
    }
}

impl FileAnalysis {
    fn suppressed_in(&self, index: usize, definition: &Definition) -> Vec<Suppressed> {
        let checked = self.checked(index).filter(|checked| checked.failure.is_none());
        let (Some(checked), Some(body)) = (checked, &definition.body) else { return Vec::new() };
        let callees = |symbol: &Symbol| Some(self.callee(index, symbol)?.paths.clone());
        let by_path = paths::withheld(body, &Cfg::new(body), &callees, &Cancel::default())
            .unwrap_or_default();
        let place = |finding: &Finding, why: Option<Suppression>| {
            let diagnostic = self.locate(definition, finding)?;
            let is_ignored = self
                .file(diagnostic.span.file)
                .is_some_and(|file| ignores::silencing(file, &diagnostic).next().is_some());
            let why = why
                .or(definition.incomplete.as_ref().map(|_| Suppression::IncompleteFunction))
                .or_else(|| self.excuse(definition, finding))
                .or(is_ignored.then_some(Suppression::Ignored))?;
            Some(Suppressed { diagnostic, why })
        };
        let by_text = checked.findings.iter().filter_map(|finding| place(finding, None));
        by_text
            .chain(by_path.iter().filter_map(|(finding, why)| place(finding, Some(*why))))
            .collect()
    }
}
