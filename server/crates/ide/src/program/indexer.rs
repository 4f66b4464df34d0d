//! Keeps an index in step with a workspace, lowering only the files that have changed.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_analyses::pointer::Mode;
use flowglass_ir::{Cancel, Cancelled, Files, Module};
use rustc_hash::{FxHashMap, FxHashSet};

use super::index::{is_header, is_linkable};
use super::{Index, build};
use crate::workspace::{Failure, Workspace};

/// Of a larger tree, the files nearest to the open ones are indexed. What the rest define counts
/// as unknown code.
pub const MAX_INDEXED_FILES: usize = 1000;
/// Bounds an editor's memory where files bring much code along from their headers, as in Linux.
const MAX_INDEXED_EXPRESSIONS: usize = 1_500_000;

#[derive(Default)]
pub struct Indexer {
    /// Kept when an update is cancelled, so that typing cannot starve it.
    lowered: FxHashMap<PathBuf, Module>,
    /// Whether the compilation database leaves a file out.
    left_out: FxHashMap<PathBuf, bool>,
    /// The state of the settings and build files that those were lowered under.
    generation: u64,
    index: Arc<Index>,
}

impl Indexer {
    /// Indexes the `open` modules, and the C files of their workspace folders.
    /// `progress` hears of each file that must be read: its number, of how many, and its path.
    pub fn update(
        &mut self,
        workspace: &Workspace,
        mut open: Vec<Module>,
        cancel: &Cancel,
        mut progress: impl FnMut(usize, usize, &Path),
    ) -> Result<Arc<Index>, Cancelled> {
        if std::mem::replace(&mut self.generation, workspace.generation()) != self.generation {
            self.lowered.clear();
            self.left_out.clear();
        }
        let paths = self.choose(workspace, &open, cancel)?;
        self.lowered.retain(|_, module| is_current(workspace, module));
        let missing = paths.iter().filter(|&path| !self.lowered.contains_key(path)).count();
        let (mut kept, mut read, mut expressions) = (FxHashSet::default(), 0, 0);
        for path in &paths {
            if expressions > MAX_INDEXED_EXPRESSIONS {
                break;
            }
            if !self.lowered.contains_key(path) {
                cancel.check()?;
                progress(read, missing, path);
                read += 1;
                match workspace.lower(path, cancel) {
                    Ok(module) => self.lowered.insert(path.clone(), module),
                    Err(Failure::Cancelled) => return Err(Cancelled),
                    Err(Failure::Unreadable(_) | Failure::Panicked) => continue,
                };
            }
            let bodies = self.lowered[path].definitions.iter().flat_map(|it| &it.body);
            expressions += bodies.map(|body| body.exprs.len()).sum::<usize>();
            kept.insert(path);
        }
        self.lowered.retain(|path, _| kept.contains(path));
        open.extend(self.lowered.values().cloned());
        let left_out = build::left_out(&open, |path| self.is_left_out(workspace, path));
        let mut index = self.index.relinked(open, left_out);
        index.is_partial =
            paths.len() == MAX_INDEXED_FILES || expressions > MAX_INDEXED_EXPRESSIONS;
        self.index = Arc::new(index);
        Ok(self.index.clone())
    }

    /// The files to index beside the open ones. Those that the build leaves out matter only to
    /// each other.
    fn choose(
        &mut self,
        workspace: &Workspace,
        open: &[Module],
        cancel: &Cancel,
    ) -> Result<Vec<PathBuf>, Cancelled> {
        let wants_all = open.iter().any(|module| self.is_left_out(workspace, &module.file.path));
        let mut chosen = Vec::new();
        for path in neighbours(workspace, open) {
            cancel.check()?;
            if chosen.len() == MAX_INDEXED_FILES {
                break;
            }
            if wants_all || !self.is_left_out(workspace, &path) {
                chosen.push(path);
            }
        }
        Ok(chosen)
    }

    fn is_left_out(&mut self, workspace: &Workspace, path: &Path) -> bool {
        *self.left_out.entry(path.to_owned()).or_insert_with(|| build::is_left_out(workspace, path))
    }
}

/// The files, not open themselves, that the open ones may be linked with. The nearest come first.
fn neighbours(workspace: &Workspace, open: &[Module]) -> Vec<PathBuf> {
    let open: Vec<_> = open.iter().map(|module| module.file.path.as_path()).collect();
    let follows_includers =
        |path| is_header(path) && workspace.settings(path).points_to == Mode::Auto;
    let linkable = open.iter().filter(|path| is_linkable(path) || follows_includers(path));
    let folders: BTreeSet<_> = linkable.filter_map(|path| workspace.folder_of(path)).collect();
    let mut paths: Vec<_> = folders.into_iter().flat_map(|f| workspace.sources(f).files).collect();
    paths.retain(|path| is_linkable(path) && !open.contains(&path.as_path()));
    let shared = |a: &Path, b: &Path| a.iter().zip(b).take_while(|(a, b)| a == b).count();
    paths.sort_by_cached_key(|path| {
        (std::cmp::Reverse(open.iter().map(|open| shared(open, path)).max()), path.clone())
    });
    paths.dedup();
    paths
}

fn is_current(workspace: &Workspace, module: &Module) -> bool {
    let is_unchanged =
        |file: &Arc<flowglass_ir::SourceFile>| match workspace.files().read(&file.path) {
            Ok(now) => Arc::ptr_eq(file, &now),
            // A header that is built in is in no folder.
            Err(_) => !file.path.has_root(),
        };
    module.files.values().all(is_unchanged)
}
