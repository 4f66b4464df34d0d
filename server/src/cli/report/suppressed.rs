//! `--show-suppressed`: the findings that were withheld, and why.

use flowglass_ide::workspace::Analysis;
use flowglass_ide::{Diagnostic, Severity, Suppressed};
use serde::Serialize;

use super::{Finding, Format, Report};
use crate::cli::inputs::Inputs;

#[derive(Serialize)]
pub(super) struct Withheld {
    #[serde(flatten)]
    pub finding: Finding,
    pub rule: &'static str,
    pub reason: &'static str,
}

impl Report {
    pub fn add_suppressed(&mut self, analysis: &Analysis, inputs: &Inputs, format: Format) {
        let all = analysis.suppressed().into_iter().filter_map(|Suppressed { diagnostic, why }| {
            let file = analysis.source(diagnostic.span)?;
            if file.id != analysis.module().file.id && analysis.settings.excludes_file(&file.path) {
                return None;
            }
            let (rule, reason) = (why.name(), why.reason());
            let diagnostic = Diagnostic { severity: Severity::Hint, ..diagnostic };
            let mut finding = Finding::of(&diagnostic, analysis, inputs, format)?;
            finding.rendered += &format!("\nwithheld by `{rule}`: {reason}");
            let identity = (finding.place.clone(), finding.code, finding.message.clone());
            Some((identity, Withheld { finding, rule, reason }))
        });
        self.suppressed = Some(all.collect());
    }

    /// Not what one includer of a header withholds and another reports.
    pub(super) fn withheld(&self) -> impl Iterator<Item = &Withheld> {
        let all = self.suppressed.iter().flatten();
        all.filter(|(identity, _)| !self.findings.contains_key(identity)).map(|(_, it)| it)
    }
}
