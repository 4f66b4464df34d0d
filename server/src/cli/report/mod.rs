//! The findings of a run, apart from the analyses that made them, in a stable order.

mod baseline;
mod github;
mod repository;
mod sarif;
mod suppressed;
mod text;

use std::collections::BTreeMap;
use std::path::PathBuf;

use flowglass_ide::workspace::{Analysis, Signature};
use flowglass_ide::{Diagnostic, Severity};
use flowglass_ir::Span;
use serde::{Serialize, Serializer};

use super::inputs::Inputs;
use super::output;

/// Raised when a field of the JSON output changes its meaning or goes.
pub const JSON_VERSION: u32 = 1;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    Sarif,
    /// Annotations for GitHub Actions
    Github,
}

#[derive(Default)]
pub struct Report {
    /// A finding in a header is made by each file that includes it, and kept once.
    findings: BTreeMap<Identity, Finding>,
    /// Absent unless asked for.
    suppressed: Option<BTreeMap<Identity, suppressed::Withheld>>,
    summary: Summary,
}

type Identity = (Place, &'static str, String);

#[derive(Serialize)]
struct Finding {
    #[serde(flatten)]
    place: Place,
    code: &'static str,
    #[serde(serialize_with = "severity_name")]
    severity: Severity,
    message: String,
    related: Vec<Related>,
    /// With its source lines, for the text format alone.
    #[serde(skip)]
    rendered: String,
    #[serde(skip)]
    signature: Signature,
}

#[derive(Serialize)]
struct Related {
    #[serde(flatten)]
    place: Place,
    message: String,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
struct Place {
    file: String,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
    /// The real path.
    #[serde(skip)]
    path: PathBuf,
}

#[derive(Default, Serialize)]
struct Summary {
    files: usize,
    functions: usize,
    analyzed: usize,
    incomplete: Vec<Incomplete>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    limited: Vec<Incomplete>,
    /// How many findings a baseline has left out, if any.
    #[serde(skip_serializing_if = "Option::is_none")]
    in_baseline: Option<usize>,
}

#[derive(Serialize)]
struct Incomplete {
    file: String,
    line: u32,
    function: String,
    reason: String,
}

#[derive(Serialize)]
pub struct Json<'a> {
    version: u32,
    findings: Vec<&'a Finding>,
    #[serde(skip_serializing_if = "Option::is_none")]
    suppressed: Option<Vec<&'a suppressed::Withheld>>,
    summary: &'a Summary,
}

impl Report {
    pub fn of(analysis: &Analysis, inputs: &Inputs, format: Format) -> Self {
        let own = analysis.module().file.id;
        let is_wanted = |finding: &&Diagnostic| {
            let is_excluded = |path| analysis.settings.excludes_file(path);
            analysis
                .source(finding.span)
                .is_some_and(|file| file.id == own || !is_excluded(&file.path))
        };
        let findings = analysis.findings.iter().filter(is_wanted).filter_map(|diagnostic| {
            let finding = Finding::of(diagnostic, analysis, inputs, format)?;
            Some(((finding.place.clone(), finding.code, finding.message.clone()), finding))
        });
        Self {
            findings: findings.collect(),
            suppressed: None,
            summary: Summary::of(analysis, inputs),
        }
    }

    pub fn merge(&mut self, other: Self) {
        for (identity, finding) in other.findings {
            self.findings.entry(identity).or_insert(finding);
        }
        if let Some(suppressed) = other.suppressed {
            self.suppressed.get_or_insert_default().extend(suppressed);
        }
        self.summary.files += other.summary.files;
        self.summary.functions += other.summary.functions;
        self.summary.analyzed += other.summary.analyzed;
        self.summary.incomplete.extend(other.summary.incomplete);
        self.summary.limited.extend(other.summary.limited);
    }

    pub fn worst_severity(&self) -> Option<Severity> {
        self.findings.values().map(|finding| finding.severity).max()
    }

    pub fn json(&self) -> Json<'_> {
        Json {
            version: JSON_VERSION,
            findings: self.findings.values().collect(),
            suppressed: self.suppressed.as_ref().map(|_| self.withheld().collect()),
            summary: &self.summary,
        }
    }

    pub fn print(&self, format: Format, all_read: bool) -> anyhow::Result<bool> {
        match format {
            Format::Text => output::print(&text::report(self)),
            Format::Json => output::print_json(&self.json()),
            Format::Sarif => output::print_json(&sarif::log(self, all_read)),
            Format::Github => output::print(&github::report(self)),
        }
    }
}

impl Finding {
    fn of(
        found: &Diagnostic,
        analysis: &Analysis,
        inputs: &Inputs,
        format: Format,
    ) -> Option<Self> {
        let related = found.related.iter().filter_map(|related| {
            let place = Place::of(related.span, analysis, inputs)?;
            Some(Related { place, message: related.message.clone() })
        });
        Some(Self {
            place: Place::of(found.span, analysis, inputs)?,
            code: found.code.name(),
            severity: found.severity,
            message: found.message.clone(),
            related: related.collect(),
            rendered: match format {
                Format::Text => text::finding(found, analysis, inputs),
                Format::Json | Format::Sarif | Format::Github => String::new(),
            },
            signature: analysis.signature(found)?,
        })
    }
}

impl Place {
    fn of(span: Span, analysis: &Analysis, inputs: &Inputs) -> Option<Self> {
        let source = analysis.source(span)?;
        let (line, column) = source.line_and_column(span.start);
        let (end_line, end_column) = source.line_and_column(span.end);
        let (file, path) = (inputs.name(&source.path), source.path.clone());
        Some(Self { file, line, column, end_line, end_column, path })
    }
}

impl Summary {
    fn of(analysis: &Analysis, inputs: &Inputs) -> Self {
        let coverage = analysis.file.coverage();
        let analyzed = coverage.functions - coverage.incomplete.len();
        let placed = |function: flowglass_ide::Incomplete| {
            let Place { file, line, .. } = Place::of(function.name_span, analysis, inputs)?;
            Some(Incomplete {
                file,
                line,
                function: function.function.into(),
                reason: function.reason,
            })
        };
        let [incomplete, limited] = [coverage.incomplete, analysis.file.limited()]
            .map(|all| all.into_iter().filter_map(placed).collect());
        Self {
            files: 1,
            functions: coverage.functions,
            analyzed,
            incomplete,
            limited,
            in_baseline: None,
        }
    }
}

fn severity_name<S: Serializer>(severity: &Severity, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(severity.name())
}
