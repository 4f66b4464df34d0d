//! A file's way from text to facts, with the caches that make its next version cheap.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_ir::{
    Cancel, Cancelled, Definition, FileScope, Files, Module, Problem, ProblemKind, SourceFile,
    Span, Symbol,
};

use super::compilation::Compilation;
use super::{Settings, Workspace};
use crate::program::Externals;
use crate::{Analyzer, Diagnostic, FileAnalysis, Refine};

const LARGE_FILE_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    C,
    Teal,
}

impl Language {
    /// For the files that are looked for in a folder.
    pub fn of_source(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()? {
            "c" | "h" => Some(Self::C),
            "teal" => Some(Self::Teal),
            _ => None,
        }
    }

    /// For a file that the user has named.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str()? {
            "c" | "h" | "i" | "inc" | "def" => Some(Self::C),
            "teal" => Some(Self::Teal),
            _ => None,
        }
    }
}

pub struct Document {
    path: PathBuf,
    language: Language,
    front_end: FrontEnd,
    pub analyzer: Analyzer,
}

enum FrontEnd {
    C(Box<flowglass_lang_c::Unit>, Compilation),
    Teal(Box<flowglass_lang_teal::Unit>),
}

/// One version of a document, analysed under the settings of that moment.
pub struct Analysis {
    pub file: FileAnalysis,
    pub settings: Arc<Settings>,
    pub language: Language,
    /// Those that are turned on, each with the user's severity.
    pub findings: Arc<[Diagnostic]>,
}

#[derive(Debug)]
pub enum Failure {
    Cancelled,
    Unreadable(io::Error),
    /// The panic hook has said where. The document starts afresh next time.
    Panicked,
}

impl Document {
    pub fn new(path: PathBuf, language: Language) -> Self {
        let front_end = match language {
            Language::C => FrontEnd::C(Box::default(), Compilation::default()),
            Language::Teal => FrontEnd::Teal(Box::default()),
        };
        Self { path, language, front_end, analyzer: Analyzer::default() }
    }

    /// Analyses the text that `workspace` holds now.
    pub fn analyze(&mut self, workspace: &Workspace, cancel: &Cancel) -> Result<Analysis, Failure> {
        let module = self.lower(workspace, cancel)?;
        self.analyze_module(module, workspace, cancel)
    }

    /// The same after an edit. If the edited function's callers will take long, `ahead` first gets
    /// a version with that function's findings and the last ones of the rest.
    pub fn analyze_edit(
        &mut self,
        workspace: &Workspace,
        ahead: &(dyn Fn(Analysis) + Sync),
        cancel: &Cancel,
    ) -> Result<Analysis, Failure> {
        let module = self.lower(workspace, cancel)?;
        self.solve(module, workspace, Some(ahead), cancel)
    }

    /// The same for a version that has been lowered already.
    pub fn analyze_module(
        &mut self,
        module: Module,
        workspace: &Workspace,
        cancel: &Cancel,
    ) -> Result<Analysis, Failure> {
        self.solve(module, workspace, None, cancel)
    }

    fn solve(
        &mut self,
        module: Module,
        workspace: &Workspace,
        ahead: Option<&(dyn Fn(Analysis) + Sync)>,
        cancel: &Cancel,
    ) -> Result<Analysis, Failure> {
        let language = self.language;
        let settings = workspace.project(&module.file.path).settings_for(language).clone();
        let with_findings = |file: FileAnalysis| {
            let findings = file.diagnostics().into_iter().filter_map(|finding| {
                let severity = settings.severity(finding.code, finding.severity)?;
                Some(Diagnostic { severity, ..finding })
            });
            Analysis { findings: findings.collect(), file, settings: settings.clone(), language }
        };
        let ahead = ahead.map(|ahead| |file| ahead(with_findings(file)));
        let ahead = ahead.as_ref().map(|ahead| ahead as _);
        self.analyzer.share(workspace.cache().results(&module.file.path));
        self.guarded(|document| {
            document
                .analyzer
                .analyze_edit(module, &settings.options(), ahead, cancel)
                .map(with_findings)
        })
    }

    /// Runs the front end alone.
    pub fn lower(&mut self, workspace: &Workspace, cancel: &Cancel) -> Result<Module, Failure> {
        let files = workspace.files();
        let file = match files.read(&self.path) {
            Ok(file) => file,
            Err(error) if error.kind() == io::ErrorKind::FileTooLarge => {
                return Ok(over_limit(files.real_path(&self.path), &error));
            }
            Err(error) => return Err(Failure::Unreadable(error)),
        };
        if file.text.len() > LARGE_FILE_BYTES {
            // Findings will need its lines, and another core is idle until then.
            let file = file.clone();
            rayon::spawn(move || _ = file.line_count());
        }
        self.guarded(|document| match &mut document.front_end {
            FrontEnd::C(unit, compilation) => {
                let config = compilation.config(&file, workspace);
                let module = unit.update(file, &config, files, cancel)?;
                compilation.files = module.files.clone();
                Ok(module)
            }
            FrontEnd::Teal(unit) => unit.update(file, files, cancel),
        })
    }

    fn guarded<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Cancelled>,
    ) -> Result<T, Failure> {
        match catch_unwind(AssertUnwindSafe(|| work(self))) {
            Ok(outcome) => outcome.map_err(|Cancelled| Failure::Cancelled),
            Err(_) => {
                *self = Self::new(self.path.clone(), self.language);
                Err(Failure::Panicked)
            }
        }
    }
}

impl Analysis {
    pub fn module(&self) -> &Module {
        self.file.module()
    }

    /// The file that a span of this analysis lies in.
    pub fn source(&self, span: Span) -> Option<&Arc<SourceFile>> {
        self.file.shared_file(span.file)
    }

    /// The same, with its pointer facts sharpened by a wider view.
    pub fn refined(&self, refine: Arc<dyn Refine>) -> Self {
        let (settings, findings) = (self.settings.clone(), self.findings.clone());
        Self { file: self.file.refined(refine), settings, findings, language: self.language }
    }

    /// Whether it would come out differently with these summaries from other files.
    pub fn is_outdated_by(&self, externals: &Externals) -> bool {
        !self.file.externals().is_same(externals)
    }

    pub fn misses_includes(&self) -> bool {
        self.module().problems.iter().any(|problem| problem.kind == ProblemKind::MissingInclude)
    }
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Cancelled => Cancelled.fmt(f),
            Self::Unreadable(error) if error.kind() == io::ErrorKind::NotFound => {
                f.write_str("no such file or folder")
            }
            Self::Unreadable(error) => error.fmt(f),
            Self::Panicked => f.write_str("an internal error stopped the analysis"),
        }
    }
}

impl std::error::Error for Failure {}

/// A module that says only why its file was not read.
fn over_limit(path: PathBuf, reason: &io::Error) -> Module {
    struct NoScope;

    impl FileScope for NoScope {
        fn declaration(&self, _: &Symbol) -> Option<Span> {
            None
        }

        fn initializers(&self) -> Vec<Definition> {
            Vec::new()
        }
    }

    let file = Arc::new(SourceFile::new(path, String::new()));
    let message = format!("this file is not analysed: {reason}");
    Module {
        files: Arc::new([(file.id, file.clone())].into_iter().collect()),
        definitions: Vec::new(),
        scope: Arc::new(NoScope),
        problems: vec![Problem { kind: ProblemKind::Limit, span: file.line_span(0), message }],
        work: Default::default(),
        file,
    }
}
