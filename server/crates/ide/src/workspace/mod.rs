//! Files, settings and compile flags: all that an analysis needs from outside its own text.

mod baseline;
mod checkup;
mod compilation;
mod document;
mod files;
mod layer;
mod paths;
mod project;
mod settings;
mod walk;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flowglass_ir::{Cancel, Module};
use flowglass_lang_c::flags::Resolved;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::Cache;
pub use baseline::{Baseline, Signature};
pub use checkup::Checkup;
pub use document::{Analysis, Document, Failure, Language};
pub use files::FileStore;
use files::Stamp;
pub use layer::Layer;
pub use paths::{real_file, real_folder};
use project::Project;
pub(crate) use settings::OFF_BY_DEFAULT;
pub use settings::{Fault, Settings};
pub use walk::Sources;

pub const SETTINGS_FILE: &str = "flowglass.toml";

/// Where a build's flags most often appear, in a file's folder or one above it.
const BUILD_FILES: [&str; 3] =
    ["compile_commands.json", "compile_flags.txt", "build/compile_commands.json"];

/// The folders and the user's settings at one moment, and what follows from them. A clone is the
/// same workspace. When a setting or a build file changes, make a new one on the same files.
#[derive(Clone)]
pub struct Workspace(Arc<Shared>);

struct Shared {
    files: Arc<FileStore>,
    cache: Arc<Cache>,
    folders: Vec<PathBuf>,
    /// Weakest first. All win over `flowglass.toml`.
    user_settings: Vec<Layer>,
    /// By the folder of a file.
    projects: Mutex<FxHashMap<PathBuf, Arc<Project>>>,
    /// The settings and build files that were read or looked for, as they were then.
    inputs: Mutex<FxHashMap<PathBuf, Option<Stamp>>>,
    build_faults: Mutex<BTreeSet<Fault>>,
    /// By their real paths.
    baselines: Mutex<FxHashMap<PathBuf, Arc<Baseline>>>,
    generation: AtomicU64,
}

impl Workspace {
    /// Keeps nothing on disk.
    pub fn new(files: Arc<FileStore>, folders: &[PathBuf], user_settings: Vec<Layer>) -> Self {
        Self::with_cache(files, Arc::default(), folders, user_settings)
    }

    pub fn with_cache(
        files: Arc<FileStore>,
        cache: Arc<Cache>,
        folders: &[PathBuf],
        user_settings: Vec<Layer>,
    ) -> Self {
        Self(Arc::new(Shared {
            files,
            cache,
            folders: folders.iter().map(|folder| real_folder(folder)).collect(),
            user_settings,
            projects: Mutex::default(),
            inputs: Mutex::default(),
            build_faults: Mutex::default(),
            baselines: Mutex::default(),
            generation: next_generation().into(),
        }))
    }

    pub fn files(&self) -> &FileStore {
        &self.0.files
    }

    pub fn cache(&self) -> &Arc<Cache> {
        &self.0.cache
    }

    /// As real paths.
    pub fn folders(&self) -> &[PathBuf] {
        &self.0.folders
    }

    /// The settings for the file at the real path `path`.
    pub fn settings(&self, path: &Path) -> Arc<Settings> {
        self.project(path).settings_for(Language::of(path).unwrap_or(Language::C)).clone()
    }

    /// The `flowglass.toml` that counts for the real path `path`, or else where one would go.
    pub fn settings_file(&self, path: &Path) -> Option<PathBuf> {
        let new = || Some(self.folder_of(path)?.join(SETTINGS_FILE));
        self.project(path).settings_file.clone().or_else(new)
    }

    /// How the C file at the real path `path` is compiled.
    pub fn resolve(&self, path: &Path) -> Resolved {
        let project = self.project(path);
        for folder in path.ancestors().skip(1) {
            BUILD_FILES.iter().for_each(|name| _ = self.consult(folder.join(name)));
        }
        let resolved = project.resolver.resolve(path, self.files());
        let is_error = project.settings.build.compile_commands.is_some();
        let faults =
            resolved.report.errors.iter().map(|why| Fault { message: why.clone(), is_error });
        self.0.build_faults.lock().extend(faults);
        let named = project.settings.build.compile_commands.as_ref().map(|named| {
            let is_file = named.extension().is_some_and(|extension| extension == "json");
            if is_file { named.clone() } else { named.join(BUILD_FILES[0]) }
        });
        let read = resolved.report.flags_file.iter().chain(&resolved.report.response_files);
        read.cloned().chain(named).for_each(|input| _ = self.consult(input));
        resolved
    }

    /// Lowers a file once, keeping no caches.
    pub fn lower(&self, path: &Path, cancel: &Cancel) -> Result<Module, Failure> {
        Document::new(path.to_owned(), Language::of(path).unwrap_or(Language::C))
            .lower(self, cancel)
            .map(Module::trimmed)
    }

    /// What is wrong with the settings and build files that were needed so far.
    pub fn faults(&self) -> BTreeSet<Fault> {
        let mut faults = self.0.build_faults.lock().clone();
        faults.extend(
            self.0.projects.lock().values().flat_map(|project| project.settings.faults.clone()),
        );
        faults
    }

    /// Whether a settings or build file has come, gone or changed, so that a new workspace is due.
    pub fn is_outdated(&self) -> bool {
        self.0.inputs.lock().iter().any(|(path, stamp)| *stamp != Stamp::read(path))
    }

    /// Takes note that a file was made, saved or removed, and says whether flags may differ now.
    pub fn file_changed(&self, path: &Path) -> bool {
        let projects: Vec<_> = self.0.projects.lock().values().cloned().collect();
        let matters =
            projects.iter().filter(|project| project.resolver.file_changed(path)).count() > 0;
        if matters {
            self.0.generation.store(next_generation(), Ordering::Relaxed);
        }
        matters
    }

    /// Equal, across all workspaces, only while files resolve to the same flags.
    pub(crate) fn generation(&self) -> u64 {
        self.0.generation.load(Ordering::Relaxed)
    }

    /// The innermost folder of the workspace that holds the real path `path`.
    pub fn folder_of(&self, path: &Path) -> Option<&Path> {
        let holding = self.folders().iter().filter(|folder| path.starts_with(folder));
        holding.max_by_key(|folder| folder.as_os_str().len()).map(PathBuf::as_path)
    }

    fn project(&self, path: &Path) -> Arc<Project> {
        let folder = path.parent().unwrap_or(path);
        if let Some(project) = self.0.projects.lock().get(folder) {
            return project.clone();
        }
        let mut candidates = folder.ancestors().map(|above| above.join(SETTINGS_FILE));
        let settings_file = candidates.find(|path| self.consult(path.clone()));
        let settings_folder = settings_file.as_deref().and_then(Path::parent);
        let root = self.folder_of(folder).or(settings_folder);
        // The innermost of the two decides which files share one project.
        let home = root.max(settings_folder).unwrap_or(folder);
        let mut projects = self.0.projects.lock();
        let new = || Arc::new(Project::new(root, settings_file.clone(), &self.0.user_settings));
        let project = projects.entry(home.to_owned()).or_insert_with(new).clone();
        projects.insert(folder.to_owned(), project.clone());
        project
    }

    /// Whether `path` exists. From now on the workspace depends on it.
    fn consult(&self, path: PathBuf) -> bool {
        self.0.inputs.lock().entry(path).or_insert_with_key(|path| Stamp::read(path)).is_some()
    }
}

fn next_generation() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}
