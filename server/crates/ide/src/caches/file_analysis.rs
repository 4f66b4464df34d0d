//! One analysed version of a file: immutable, and the ground that every feature stands on.

use std::sync::Arc;

use flowglass_ir::{Cancel, Definition, FileId, Fingerprint, Module, SourceFile, Span, Symbol};

use crate::caches::analyzer::Results;
use crate::caches::checked::{self, Checked, Summaries};
use crate::caches::recent::Recent;
use crate::program::Externals;
use crate::{Coverage, FunctionView, Incomplete, Options, Refine, Work};

#[derive(Clone)]
pub struct FileAnalysis {
    results: Arc<Results>,
    options: Options,
    recent: Recent,
    work: Work,
    refine: Option<Arc<dyn Refine>>,
}

impl FileAnalysis {
    pub(crate) fn new(results: Results, options: Options, recent: Recent, work: Work) -> Self {
        Self { results: Arc::new(results), options, recent, work, refine: None }
    }

    /// The same file, with its pointer facts sharpened by a wider view.
    pub fn refined(&self, refine: Arc<dyn Refine>) -> Self {
        Self { refine: Some(refine), ..self.clone() }
    }

    pub(crate) fn refine(&self) -> Option<&dyn Refine> {
        self.refine.as_deref()
    }

    pub fn module(&self) -> &Module {
        &self.results.module
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    pub fn work(&self) -> Work {
        self.work
    }

    pub fn file(&self, id: FileId) -> Option<&SourceFile> {
        self.shared_file(id).map(|file| &**file)
    }

    /// One of the module's files, or one that a summary or a wider view leads to.
    pub fn shared_file(&self, id: FileId) -> Option<&Arc<SourceFile>> {
        let elsewhere = || self.externals().file(id).or_else(|| self.refine()?.file(id));
        self.module().files.get(&id).or_else(elsewhere)
    }

    pub fn externals(&self) -> &Externals {
        &self.results.externals
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).map_or("", |file| file.slice(span))
    }

    /// The index in the module's definitions.
    pub fn find(&self, symbol: &Symbol) -> Option<usize> {
        self.results.calls.find(symbol)
    }

    /// What other files may rely on of definition number `index`.
    pub fn summaries(&self, index: usize) -> Option<&Summaries> {
        self.results.summaries(index)
    }

    pub(crate) fn checked(&self, index: usize) -> Option<&Checked> {
        self.results.results[index].get().map(|checked| &**checked)
    }

    /// Each with the fingerprint of its function's body.
    pub(crate) fn results(&self) -> impl Iterator<Item = (Fingerprint, &Arc<Checked>)> {
        let all = self.module().definitions.iter().zip(&self.results.results);
        all.filter_map(|(it, result)| Some((it.body.as_ref()?.fingerprint, result.get()?)))
    }

    /// What definition number `index` was told of a function that it names.
    pub(crate) fn callee(&self, index: usize, symbol: &Symbol) -> Option<&Summaries> {
        self.results.callee(index, symbol)
    }

    /// The definitions in the file itself, with their indices.
    pub fn own_definitions(&self) -> impl Iterator<Item = (usize, &Definition)> {
        let module = self.module();
        module.definitions.iter().enumerate().filter(|(_, it)| it.name_span.file == module.file.id)
    }

    /// The innermost definition around an offset.
    pub fn definition_at(&self, offset: u32) -> Option<usize> {
        let around = self
            .own_definitions()
            .filter(|(_, it)| it.span.start <= offset && offset <= it.span.end);
        around.min_by_key(|(_, it)| it.span.end - it.span.start).map(|(index, _)| index)
    }

    /// The full facts of definition number `index`, solved again unless they are recent.
    pub fn view(&self, index: usize) -> Option<FunctionView<'_>> {
        let view = self.view_once(index)?;
        let key = self.checked(index)?.key;
        if self.recent.get(key).is_none() {
            self.recent.insert(key, view.solved.clone());
        }
        Some(view)
    }

    /// The same for a pass over many functions, which must not push out the recent ones.
    pub(crate) fn view_once(&self, index: usize) -> Option<FunctionView<'_>> {
        let definition = self.module().definitions.get(index)?;
        let checked = self.checked(index).filter(|checked| checked.failure.is_none())?;
        let solved = self.recent.get(checked.key).or_else(|| {
            let callees = |symbol: &Symbol| self.results.callee(index, symbol).cloned();
            checked::solve(definition.body.as_ref()?, &callees, &Cancel::default())
                .ok()
                .map(Arc::new)
        })?;
        Some(FunctionView { analysis: self, definition, solved })
    }

    /// The functions that have all their facts, but may have faults that a limit has hidden.
    pub fn limited(&self) -> Vec<Incomplete> {
        let limited = self.own_definitions().filter_map(|(index, definition)| {
            let reason =
                self.checked(index)?.limit.clone().filter(|_| definition.incomplete.is_none())?;
            Some(Incomplete {
                function: definition.symbol.name.clone(),
                name_span: definition.name_span,
                reason,
            })
        });
        limited.collect()
    }

    pub fn coverage(&self) -> Coverage {
        let incomplete = self.own_definitions().filter_map(|(index, definition)| {
            let failure = self
                .checked(index)?
                .failure
                .as_ref()
                .map(|why| format!("not analysed, because {why}"));
            let unlowered = definition.body.is_none().then(|| "not lowered".to_owned());
            let reason =
                definition.incomplete.as_deref().map(str::to_owned).or(failure).or(unlowered)?;
            Some(Incomplete {
                function: definition.symbol.name.clone(),
                name_span: definition.name_span,
                reason,
            })
        });
        Coverage { functions: self.own_definitions().count(), incomplete: incomplete.collect() }
    }
}
