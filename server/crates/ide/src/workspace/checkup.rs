//! What `doctor` reports: how a file is read, and what is missing.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_ir::{Problem, SourceFile, Span};
use flowglass_lang_c::flags::Report;
use serde::Serialize;
use serde_json::Value;

use super::{Analysis, Language, SETTINGS_FILE, Workspace};
use crate::CacheUsage;

#[derive(Serialize)]
pub struct Checkup {
    version: &'static str,
    path: PathBuf,
    settings_file: Option<PathBuf>,
    /// Those that editors offer to switch, as they are in force.
    settings: Value,
    /// Absent for Teal.
    build: Option<Report>,
    /// Absent for a folder.
    functions: Option<usize>,
    analyzed: Option<usize>,
    /// Absent if nothing is kept on disk.
    cache: Option<CacheUsage>,
    /// Wrong settings, missing headers, and code that was not understood.
    problems: Vec<String>,
}

impl Workspace {
    /// What a new C file in the real path `folder` would get.
    pub fn check_folder(&self, folder: &Path) -> Checkup {
        Checkup {
            path: folder.to_owned(),
            ..self.check_path(&folder.join("new file.c"), Language::C)
        }
    }

    pub fn check_file(&self, analysis: &Analysis) -> Checkup {
        let mut checkup = self.check_path(&analysis.module().file.path, analysis.language);
        let mut add = |span: Span, message: &str| {
            let place = |file: &Arc<SourceFile>| {
                format!("{}:{}: ", file.path.display(), file.line_of(span.start) + 1)
            };
            checkup.problems.push(analysis.source(span).map(place).unwrap_or_default() + message);
        };
        analysis
            .module()
            .problems
            .iter()
            .for_each(|Problem { span, message, .. }| add(*span, message));
        let coverage = analysis.file.coverage();
        for skipped in &coverage.incomplete {
            let message =
                format!("`{}` is not analysed in full: {}", skipped.function, skipped.reason);
            add(skipped.name_span, &message);
        }
        checkup.functions = Some(coverage.functions);
        checkup.analyzed = Some(coverage.functions - coverage.incomplete.len());
        checkup
    }

    fn check_path(&self, path: &Path, language: Language) -> Checkup {
        let project = self.project(path);
        Checkup {
            version: env!("CARGO_PKG_VERSION"),
            path: path.to_owned(),
            settings_file: project.settings_file.clone(),
            settings: project.settings_for(language).switches(),
            build: (language == Language::C).then(|| self.resolve(path).report),
            functions: None,
            analyzed: None,
            cache: self.cache().usage(),
            problems: project.settings.faults.iter().map(|fault| fault.message.clone()).collect(),
        }
    }
}

impl fmt::Display for Checkup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn row(f: &mut fmt::Formatter<'_>, label: &str, value: impl fmt::Display) -> fmt::Result {
            writeln!(f, "{label:<16}{value}")
        }
        row(f, "flowglass", self.version)?;
        row(f, "checking", self.path.display())?;
        match &self.settings_file {
            Some(path) => row(f, "settings from", path.display())?,
            None => row(f, "settings from", format_args!("no {SETTINGS_FILE}"))?,
        }
        self.build.iter().try_for_each(|build| build.fmt(f))?;
        if let Some((analyzed, functions)) = self.analyzed.zip(self.functions) {
            row(f, "functions", format_args!("{analyzed} of {functions} analysed in full"))?;
        }
        match &self.cache {
            Some(usage) => row(f, "cache", usage)?,
            None => row(f, "cache", "none")?,
        }
        self.problems.iter().try_for_each(|problem| row(f, "problem", problem))
    }
}
