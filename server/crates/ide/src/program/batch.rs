//! The files of one command, analysed with what they know of each other.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_analyses::pointer::Mode;
use flowglass_ir::{Cancel, Cancelled, FileId};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::index::is_linkable;
use super::indexer::MAX_INDEXED_FILES;
use super::view::Unsolved;
use super::{Externals, Index, Summarizer, View};
use crate::workspace::{Analysis, Document, Failure, Language, Workspace};

pub struct Batch {
    workspace: Workspace,
    index: Index,
    externals: FxHashMap<FileId, Externals>,
    summarizer: Mutex<Summarizer>,
    /// Whether `auto` takes in the program. Findings do not need it.
    wants_pointers: bool,
}

impl Batch {
    /// Lowers and summarises the files that others need. `lowered` hears of each as it is read.
    ///
    /// More than [`MAX_INDEXED_FILES`] are held in memory together only if one of the published
    /// whole-program modes demands it. Otherwise each is analysed alone.
    pub fn new(workspace: &Workspace, paths: &[&PathBuf], lowered: impl Fn(&Path) + Sync) -> Self {
        Self::read(workspace, paths, true, lowered)
    }

    /// The same for a command that shows no pointer facts, so that `auto` solves no program.
    pub fn for_findings(
        workspace: &Workspace,
        paths: &[&PathBuf],
        lowered: impl Fn(&Path) + Sync,
    ) -> Self {
        Self::read(workspace, paths, false, lowered)
    }

    fn read(
        workspace: &Workspace,
        paths: &[&PathBuf],
        wants_pointers: bool,
        lowered: impl Fn(&Path) + Sync,
    ) -> Self {
        let cancel = Cancel::default();
        let linkable = paths.iter().filter(|path| is_linkable(path)).count();
        let is_needed = |path: &&&PathBuf| match workspace.settings(path).points_to {
            Mode::Auto if wants_pointers => linkable <= MAX_INDEXED_FILES,
            Mode::Auto | Mode::Flow => {
                is_linkable(path) && (2..=MAX_INDEXED_FILES).contains(&linkable)
            }
            _ => true,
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
        let (index, mut summarizer) = (Index::of_build(workspace, modules), Summarizer::default());
        let options = |path: &_| workspace.settings(path).options();
        let externals = summarizer.externals(&index, &files, &options, &cancel).unwrap_or_default();
        let (workspace, summarizer) = (workspace.clone(), Mutex::new(summarizer));
        Self { workspace, index, externals, summarizer, wants_pointers }
    }

    pub fn index(&self) -> &Index {
        &self.index
    }

    /// With the pointer facts of the mode that the settings choose.
    pub fn analyze(&self, path: &Path) -> Result<Analysis, Failure> {
        let (file, cancel) = (FileId::of(path), Cancel::default());
        let mut document =
            Document::new(path.to_owned(), Language::of(path).unwrap_or(Language::C));
        let module = self.index.module(file);
        let analysis = match module {
            Some(module) => {
                document.analyzer = self.summarizer.lock().take_analyzer(file);
                let externals = self.externals.get(&file).cloned().unwrap_or_default();
                document.analyzer.set_externals(externals);
                document.analyze_module(module.clone(), &self.workspace, &cancel)?
            }
            None => document.analyze(&self.workspace, &cancel)?,
        };
        let (mode, heap) = (analysis.settings.points_to, analysis.settings.heap);
        if mode == Mode::Flow || mode == Mode::Auto && !self.wants_pointers {
            return Ok(analysis);
        }
        let view = match module {
            Some(_) => self.index.view(file, mode, heap, &cancel),
            None => Ok(View::new(vec![file], mode, Err(Unsolved::TooLarge))),
        };
        Ok(analysis.refined(Arc::new(view.map_err(|Cancelled| Failure::Cancelled)?)))
    }
}
