//! All that the server knows and that changes: open documents, folders and settings.
//!
//! One lock guards it, and is never held while analysing. Whatever makes a result stale takes the
//! lock, and so does publishing, so nothing is published for a version that is known to be old.

mod disk;
mod index;
mod publish;
mod schedule;
mod settings;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use flowglass_ide::Cache;
use flowglass_ide::program::Externals;
use flowglass_ide::workspace::{Document, FileStore, Language, Layer, Workspace};
use flowglass_ir::FileId;
use parking_lot::Mutex;
use ropey::Rope;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::Value;
use tokio::runtime::Handle;
use tokio::sync::Notify;
use tower_lsp_server::ls_types::{
    Diagnostic, DidChangeTextDocumentParams, InitializeParams, TextDocumentItem, Uri,
};

use super::capabilities::Capabilities;
use super::client::Client;
use super::diagnostics::Diagnostics;
use super::names::Names;
use super::snapshot::Snapshot;
pub use index::Indexed;
use index::Indexing;
use schedule::Progress;

pub struct Session {
    pub client: Client,
    pub capabilities: Arc<Capabilities>,
    files: Arc<FileStore>,
    state: Mutex<State>,
    /// Wakes the requests that wait for a document.
    changed: Notify,
    runtime: Handle,
}

struct State {
    workspace: Workspace,
    names: Arc<Names>,
    initial_settings: Layer,
    editor_settings: Layer,
    /// By the path that the client spelled.
    documents: FxHashMap<PathBuf, OpenDocument>,
    /// Counts what the user does, so that the latest can go first.
    clock: u64,
    running_jobs: usize,
    /// Nothing is analysed until the client has sent its settings, or has had time to.
    awaits_settings: bool,
    /// Results change with no edit to their own document, so the client must be told to ask again.
    owes_refresh: bool,
    /// What stands published for files that are not open.
    published_elsewhere: BTreeMap<PathBuf, Vec<Diagnostic>>,
    shown_faults: FxHashSet<String>,
    index: Indexing,
}

struct OpenDocument {
    uri: Uri,
    /// The real path.
    path: PathBuf,
    version: i32,
    may_be_cpp: bool,
    text: Rope,
    opened_at: u64,
    /// When it was last edited or asked about.
    touched_at: u64,
    progress: Progress,
    /// Absent while a job has it.
    caches: Option<Document>,
    /// The last result, which is out of date unless `progress` says otherwise.
    snapshot: Option<Snapshot>,
    diagnostics: Diagnostics,
    /// What the index last said of the functions that it calls in other files.
    externals: Externals,
}

/// Names one version of one opening of a document.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Version(u64, i32);

impl Session {
    pub fn new(client: Client, cache: Arc<Cache>, params: InitializeParams) -> Arc<Self> {
        let capabilities = Arc::new(Capabilities::new(&params.capabilities));
        let mut names = Names::default();
        settings::initial_folders(&params).into_iter().for_each(|folder| names.add_folder(folder));
        let files = Arc::<FileStore>::default();
        let initial_settings =
            Layer::from_editor(&params.initialization_options.unwrap_or_default());
        let state = State {
            workspace: Workspace::with_cache(
                files.clone(),
                cache,
                &names.folders(),
                vec![initial_settings.clone()],
            ),
            names: Arc::new(names),
            initial_settings,
            editor_settings: Layer::from_editor(&Value::Null),
            documents: FxHashMap::default(),
            clock: 0,
            running_jobs: 0,
            awaits_settings: false,
            owes_refresh: false,
            published_elsewhere: BTreeMap::new(),
            shown_faults: FxHashSet::default(),
            index: Indexing::default(),
        };
        let (state, changed) = (Mutex::new(state), Notify::new());
        Arc::new(Self { client, capabilities, files, state, changed, runtime: Handle::current() })
    }

    pub fn workspace(&self) -> Workspace {
        self.state.lock().workspace.clone()
    }

    pub fn open(self: &Arc<Self>, item: TextDocumentItem) {
        self.update(|state| {
            let spelled = state.names.path(&item.uri);
            let Some(language) = language_of(&item.language_id, &spelled) else { return };
            let path = self.files.real_path(&spelled);
            // A file has one text, so of two links to it the one opened last counts.
            state.documents.retain(|_, open| {
                let is_other = open.path != path;
                if !is_other {
                    open.progress.invalidate();
                }
                is_other
            });
            let text = Rope::from_str(&item.text);
            self.files.set_overlay(&path, Some(text.clone()));
            state.file_came_or_went(&path);
            Arc::make_mut(&mut state.names).open(path.clone(), item.uri.clone());
            let now = state.tick();
            let document = OpenDocument {
                uri: item.uri,
                version: item.version,
                may_be_cpp: item.language_id == "cpp",
                text,
                opened_at: now,
                touched_at: now,
                progress: Progress::Stale,
                caches: Some(Document::new(path.clone(), language)),
                snapshot: None,
                diagnostics: Diagnostics::default(),
                externals: Externals::default(),
                path,
            };
            state.documents.insert(spelled, document);
            self.publish_elsewhere(state);
        });
    }

    pub fn edit(self: &Arc<Self>, params: DidChangeTextDocumentParams) {
        self.update(|state| {
            let now = state.tick();
            let Some(document) = state.document(&params.text_document.uri) else { return };
            for change in &params.content_changes {
                self.capabilities.encoding.apply(&mut document.text, change);
            }
            self.files.set_overlay(&document.path, Some(document.text.clone()));
            document.version = params.text_document.version;
            document.touched_at = now;
            document.progress.invalidate();
            let file = FileId::of(&document.path);
            state.invalidate_readers(file);
            state.index.awaits_pause = true;
        });
    }

    pub fn close(self: &Arc<Self>, uri: &Uri) {
        self.update(|state| {
            let Some(key) = state.key(uri) else { return };
            let Some(mut document) = state.documents.remove(&key) else { return };
            document.progress.invalidate();
            self.files.refresh(&document.path);
            self.files.set_overlay(&document.path, None);
            state.file_came_or_went(&document.path);
            Arc::make_mut(&mut state.names).close(&document.path);
            if !self.capabilities.pulls_diagnostics {
                self.publish(document.uri.clone(), None, Vec::new());
            }
            self.publish_elsewhere(state);
            // Freeing a large file's caches takes long enough to delay a keystroke.
            self.runtime.spawn_blocking(move || drop(document));
        });
    }

    /// `None` if the document is not open.
    pub fn version(&self, uri: &Uri) -> Option<Version> {
        self.state.lock().document(uri).map(|document| document.version())
    }

    /// Waits until the document's latest version is analysed, and puts that work first.
    /// `None` if it is not open, or its analysis failed.
    pub async fn snapshot(self: &Arc<Self>, uri: &Uri) -> Option<Snapshot> {
        let mut is_first_look = true;
        loop {
            let changed = self.changed.notified();
            {
                let mut state = self.state.lock();
                let now = state.tick();
                let names = state.names.clone();
                let document = state.document(uri)?;
                if matches!(document.progress, Progress::Current) {
                    let snapshot = document.snapshot.clone()?;
                    let analysis = state.refine(&snapshot.analysis);
                    return Some(Snapshot { names, analysis, ..snapshot });
                }
                if std::mem::take(&mut is_first_look) {
                    document.touched_at = now;
                    self.start_jobs(&mut state);
                }
            }
            changed.await;
        }
    }

    /// Changes the state, then starts the work that the change calls for.
    fn update(self: &Arc<Self>, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock();
        change(&mut state);
        self.start_jobs(&mut state);
        self.start_indexing(&mut state);
        self.refresh_when_settled(&mut state);
        self.changed.notify_waiters();
    }
}

impl State {
    fn tick(&mut self) -> u64 {
        self.clock += 1;
        self.clock
    }

    fn key(&self, uri: &Uri) -> Option<PathBuf> {
        let spelled = Some(self.names.path(uri)).filter(|path| self.documents.contains_key(path));
        // A buffer with no file keeps its place when the folders change.
        spelled
            .or_else(|| Some(self.documents.iter().find(|(_, open)| open.uri == *uri)?.0.clone()))
    }

    fn document(&mut self, uri: &Uri) -> Option<&mut OpenDocument> {
        let key = self.key(uri)?;
        self.documents.get_mut(&key)
    }

    /// A buffer that is not on disk may be the header that some document misses.
    fn file_came_or_went(&mut self, path: &Path) {
        match path.exists() {
            true => self.invalidate_readers(FileId::of(path)),
            false => self.invalidate_all(),
        }
    }
}

impl OpenDocument {
    fn version(&self) -> Version {
        Version(self.opened_at, self.version)
    }
}

/// The file's name decides first, since editors take headers for C++ and `.tl` for Teal.
fn language_of(language_id: &str, path: &Path) -> Option<Language> {
    Language::of(path).or(match language_id {
        "c" => Some(Language::C),
        _ if path.extension().is_some_and(|extension| extension == "tl") => None,
        _ => language_id.contains("teal").then_some(Language::Teal),
    })
}
