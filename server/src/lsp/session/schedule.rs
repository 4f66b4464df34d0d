//! Which document is analysed when. There is no debounce: an edit starts work at once, and cancels
//! the work on the version before.

use std::path::PathBuf;
use std::sync::Arc;

use flowglass_ide::workspace::{Analysis, Document, Failure, Workspace};
use flowglass_ir::{Cancel, FileId};
use tower_lsp_server::ls_types::{Diagnostic, MessageType, Uri};

use super::{OpenDocument, Session, State};
use crate::lsp::diagnostics::Diagnostics;
use crate::lsp::names::Names;
use crate::lsp::snapshot::Snapshot;
use crate::threads;

pub(super) enum Progress {
    Stale,
    Running {
        cancel: Cancel,
        /// Files edited since the job began. Whether it reads them is known only at its end.
        edited: Vec<FileId>,
        /// The edited function's findings with the last ones of the rest, until they are pulled.
        ahead: Option<Vec<Diagnostic>>,
    },
    Current,
}

impl Progress {
    pub(super) fn invalidate(&mut self) {
        if let Self::Running { cancel, .. } = std::mem::replace(self, Self::Stale) {
            cancel.cancel();
        }
    }
}

struct Job {
    key: PathBuf,
    opened_at: u64,
    uri: Uri,
    version: i32,
    may_be_cpp: bool,
    caches: Document,
    previous: Option<Snapshot>,
    workspace: Workspace,
    names: Arc<Names>,
    cancel: Cancel,
}

impl State {
    pub(super) fn invalidate_all(&mut self) {
        self.index.invalidate();
        self.documents.values_mut().for_each(|document| document.progress.invalidate());
        self.owes_refresh |= !self.documents.is_empty();
    }

    /// Makes stale the other documents that read `file`.
    pub(super) fn invalidate_readers(&mut self, file: FileId) {
        self.index.invalidate();
        for document in self.documents.values_mut() {
            if document.snapshot.as_ref().is_some_and(|snapshot| includes(snapshot, file)) {
                document.progress.invalidate();
                self.owes_refresh = true;
            } else if let Progress::Running { edited, .. } = &mut document.progress
                && !edited.contains(&file)
            {
                edited.push(file);
            }
        }
    }

    pub(super) fn is_settled(&self) -> bool {
        self.documents.values().all(OpenDocument::is_current)
    }
}

impl Session {
    /// Starts stale documents, the latest touched first. One core is kept for the document in the
    /// user's hands, which may also crowd in when all are busy.
    pub(super) fn start_jobs(self: &Arc<Self>, state: &mut State) {
        let cores = threads::cores();
        let focus = state.documents.values().map(|document| document.touched_at).max();
        while !state.awaits_settings {
            let ready = state.documents.iter_mut().filter(|(_, document)| document.is_ready());
            let Some((key, document)) = ready.max_by_key(|(_, document)| document.touched_at)
            else {
                return;
            };
            let is_focus = Some(document.touched_at) == focus;
            if state.running_jobs >= if is_focus { cores + 1 } else { (cores - 1).max(1) } {
                return;
            }
            let Some(mut caches) = document.caches.take() else { return };
            caches.analyzer.set_externals(document.externals.clone());
            let cancel = Cancel::default();
            document.progress =
                Progress::Running { cancel: cancel.clone(), edited: Vec::new(), ahead: None };
            let job = Job {
                key: key.clone(),
                opened_at: document.opened_at,
                uri: document.uri.clone(),
                may_be_cpp: document.may_be_cpp,
                version: document.version,
                caches,
                previous: document.snapshot.clone(),
                workspace: state.workspace.clone(),
                names: state.names.clone(),
                cancel,
            };
            state.running_jobs += 1;
            let session = self.clone();
            self.runtime.spawn_blocking(move || session.run(job));
        }
    }

    fn run(self: &Arc<Self>, mut job: Job) {
        let analyze = std::panic::AssertUnwindSafe(|| self.analyze(&mut job));
        let (snapshot, diagnostics) = match std::panic::catch_unwind(analyze) {
            Ok(Ok((snapshot, diagnostics))) => (Some(snapshot), diagnostics),
            Ok(Err(failure)) if !matches!(failure, Failure::Cancelled) => {
                self.client.log(MessageType::ERROR, format!("{}: {failure}", job.key.display()));
                Default::default()
            }
            _ => Default::default(),
        };
        self.update(|state| {
            state.running_jobs -= 1;
            let document = state.documents.get_mut(&job.key);
            let Some(document) = document.filter(|document| document.opened_at == job.opened_at)
            else {
                return;
            };
            document.caches = Some(job.caches);
            let Progress::Running { edited, .. } = &document.progress else { return };
            if snapshot.as_ref().is_some_and(|new| edited.iter().any(|&file| includes(new, file))) {
                document.progress = Progress::Stale;
                return;
            }
            document.progress = Progress::Current;
            document.snapshot = snapshot;
            document.diagnostics = diagnostics;
            state.index.forget_places();
            if !self.capabilities.pulls_diagnostics {
                self.publish(job.uri, Some(job.version), document.diagnostics.own.clone());
            }
            self.publish_elsewhere(state);
            if state.is_settled() {
                self.show_faults(state);
            }
        });
        // Only now, with the lock free and the result out, is the old version freed.
        drop(job.previous);
    }

    fn analyze(self: &Arc<Self>, job: &mut Job) -> Result<(Snapshot, Diagnostics), Failure> {
        self.check_disk_before_job(job.previous.as_ref());
        job.cancel.check().map_err(|_| Failure::Cancelled)?;
        let snapshot = |analysis: Analysis| Snapshot {
            uri: job.uri.clone(),
            version: job.version,
            may_be_cpp: job.may_be_cpp,
            analysis: Arc::new(analysis),
            workspace: job.workspace.clone(),
            capabilities: self.capabilities.clone(),
            names: job.names.clone(),
        };
        let ahead = |analysis| self.publish_ahead(&snapshot(analysis), &job.cancel);
        let snapshot = snapshot(job.caches.analyze_edit(&job.workspace, &ahead, &job.cancel)?);
        let diagnostics = Diagnostics::of(&snapshot);
        Ok((snapshot, diagnostics))
    }

    fn publish_ahead(self: &Arc<Self>, snapshot: &Snapshot, cancel: &Cancel) {
        let diagnostics = Diagnostics::of(snapshot).own;
        self.update(|state| match state.document(&snapshot.uri).map(|it| &mut it.progress) {
            _ if cancel.check().is_err() => {}
            _ if !self.capabilities.pulls_diagnostics => {
                self.publish(snapshot.uri.clone(), Some(snapshot.version), diagnostics);
            }
            Some(Progress::Running { ahead, .. }) if self.capabilities.diagnostic_refresh => {
                *ahead = Some(diagnostics);
            }
            _ => {}
        });
    }

    /// Waits for findings that go ahead of the rest, which the client is then told to pull again.
    /// Most versions have none.
    pub async fn diagnostics_ahead(&self, uri: &Uri) -> Vec<Diagnostic> {
        loop {
            let changed = self.changed.notified();
            {
                let mut state = self.state.lock();
                if let Some(Progress::Running { ahead, .. }) =
                    state.document(uri).map(|it| &mut it.progress)
                    && let Some(diagnostics) = ahead.take()
                {
                    state.owes_refresh = true;
                    return diagnostics;
                }
            }
            changed.await;
        }
    }
}

impl OpenDocument {
    pub(super) fn is_current(&self) -> bool {
        matches!(self.progress, Progress::Current)
    }

    /// A cancelled job has to hand the caches back first.
    fn is_ready(&self) -> bool {
        matches!(self.progress, Progress::Stale) && self.caches.is_some()
    }
}

fn includes(snapshot: &Snapshot, file: FileId) -> bool {
    file != snapshot.source().id && snapshot.analysis.module().files.contains_key(&file)
}
