//! The files of one command, analysed with what they know of each other.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_analyses::pointer::Mode;
use flowglass_ir::{Cancel, Cancelled, FileId};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::index::is_linkable;
use super::indexer::MAX_INDEXED_FILES;
use super::{Externals, Index, Summarizer};
use crate::workspace::{Analysis, Document, Failure, Language, Workspace};

pub struct Batch {
    workspace: Workspace,
    index: Index,
    externals: FxHashMap<FileId, Externals>,
    summarizer: Mutex<Summarizer>,
}

impl Batch {
    /// Lowers and summarises the files that others need. `lowered` hears of each as it is read.
    ///
    /// More than [`MAX_INDEXED_FILES`] are held in memory together only if a whole-program mode
    /// demands it. Otherwise each is analysed alone.
    pub fn new(workspace: &Workspace, paths: &[&PathBuf], lowered: impl Fn(&Path) + Sync) -> Self {
        let cancel = Cancel::default();
        let linkable = paths.iter().filter(|path| is_linkable(path)).count();
        let is_needed = |path: &&&PathBuf| {
            workspace.settings(path).points_to != Mode::Flow
                || (is_linkable(path) && (2..=MAX_INDEXED_FILES).contains(&linkable))
        };
        // A file that cannot be lowered fails again, and says why, when its turn comes.
        let lower =
            |path: &&PathBuf| workspace.lower(path, &cancel).inspect(|_| lowered(path)).ok();
        // A thread that waits takes up other work, so with a task for each file, all would be
        // in memory with their headers at once.
        let waiting = Mutex::new(paths.iter().filter(is_needed));
        let next = || waiting.lock().next();
        let lowered =
            rayon::broadcast(|_| std::iter::from_fn(next).filter_map(lower).collect::<Vec<_>>());
        let modules: Vec<_> = lowered.into_iter().flatten().collect();
        let files: Vec<_> = modules.iter().map(|module| module.file.id).collect();
        let (index, mut summarizer) = (Index::new(modules), Summarizer::default());
        let options = |path: &_| workspace.settings(path).options();
        let externals = summarizer.externals(&index, &files, &options, &cancel).unwrap_or_default();
        Self { workspace: workspace.clone(), index, externals, summarizer: Mutex::new(summarizer) }
    }

    pub fn index(&self) -> &Index {
        &self.index
    }

    /// With the pointer facts of the mode that the settings choose.
    pub fn analyze(&self, path: &Path) -> Result<Analysis, Failure> {
        let (file, cancel) = (FileId::of(path), Cancel::default());
        let mut document =
            Document::new(path.to_owned(), Language::of(path).unwrap_or(Language::C));
        let Some(module) = self.index.module(file) else {
            return document.analyze(&self.workspace, &cancel);
        };
        document.analyzer = self.summarizer.lock().take_analyzer(file);
        document.analyzer.set_externals(self.externals.get(&file).cloned().unwrap_or_default());
        let mut analysis = document.analyze_module(module.clone(), &self.workspace, &cancel)?;
        let (mode, heap) = (analysis.settings.points_to, analysis.settings.heap);
        if mode != Mode::Flow {
            let view = self
                .index
                .view(file, mode, heap, &cancel)
                .map_err(|Cancelled| Failure::Cancelled)?;
            analysis = analysis.refined(Arc::new(view));
        }
        Ok(analysis)
    }
}
