//! Noticing changes on disk. Many clients watch no files, and none watches outside its folders,
//! so the files that were read or looked for are also checked now and then.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use flowglass_ide::workspace::SETTINGS_FILE;
use tower_lsp_server::ls_types::Uri;

use super::{Session, State};
use crate::lsp::snapshot::Snapshot;
use crate::lsp::uri;

const POLL_WITH_WATCHER: Duration = Duration::from_secs(2);
const POLL_WITHOUT_WATCHER: Duration = Duration::from_millis(500);

/// Polling rests at least this many times as long as it works.
const POLL_REST_RATIO: u32 = 100;

impl Session {
    pub async fn poll_disk(self: Arc<Self>) {
        let watched = self.capabilities.watches_files;
        let interval = if watched { POLL_WITH_WATCHER } else { POLL_WITHOUT_WATCHER };
        let mut cost = Duration::ZERO;
        loop {
            tokio::time::sleep(interval.max(cost * POLL_REST_RATIO).min(interval * 10)).await;
            let session = self.clone();
            let poll = self.runtime.spawn_blocking(move || {
                let start = Instant::now();
                session.check_disk(session.files.in_use());
                start.elapsed()
            });
            cost = poll.await.unwrap_or_default();
        }
    }

    /// For files that the client has saved or seen change.
    pub fn files_changed<'a>(self: &Arc<Self>, uris: impl Iterator<Item = &'a Uri>) {
        let paths: Vec<_> =
            uris.filter_map(uri::to_path).map(|path| self.files.real_path(&path)).collect();
        let workspace = self.workspace();
        paths.iter().for_each(|path| self.files.distrust(path));
        let changes_flags = paths.iter().filter(|path| workspace.file_changed(path)).count() > 0;
        if paths.iter().any(|path| path.ends_with(SETTINGS_FILE)) {
            self.update(|state| self.reload(state));
        } else if changes_flags {
            self.update(State::invalidate_all);
        }
        self.check_disk(paths);
    }

    /// A new file may call, or define, what the open ones name.
    pub fn sources_may_have_come(self: &Arc<Self>) {
        self.update(|state| state.index.invalidate());
    }

    /// With no watcher, a header that appears in a folder that was never searched goes unseen.
    pub fn look_for_missing_includes(self: &Arc<Self>) {
        self.update(|state| {
            let mut snapshots = state.documents.values().filter_map(|open| open.snapshot.as_ref());
            if snapshots.any(|snapshot| snapshot.analysis.misses_includes()) {
                self.reload(state);
            }
        });
    }

    /// Checks what is most likely to have changed since the last poll: for a new document
    /// everything, and without a watcher the project's own headers.
    pub(super) fn check_disk_before_job(self: &Arc<Self>, previous: Option<&Snapshot>) {
        match previous {
            Some(_) if self.capabilities.watches_files => {}
            Some(previous) if !previous.analysis.misses_includes() => {
                let own = &previous.source().path;
                let folder = previous.workspace.folder_of(own).or(own.parent()).unwrap_or(own);
                let read = previous.analysis.module().files.values().map(|file| &file.path);
                let near = read.filter(|&path| path != own && path.starts_with(folder));
                self.check_disk(near.cloned().collect());
            }
            _ => self.check_disk(self.files.in_use()),
        }
    }

    fn check_disk(self: &Arc<Self>, mut paths: Vec<PathBuf>) {
        let workspace = self.workspace();
        paths.retain(|path| self.files.refresh(path));
        if workspace.is_outdated() {
            self.update(|state| self.reload(state));
        } else if !paths.is_empty() {
            self.update(|state| {
                // A new file may shadow any header. Where nothing changed, the caches answer.
                for path in paths {
                    if workspace.file_changed(&path) || !state.names.is_open(&path) {
                        state.invalidate_all();
                    }
                }
            });
        }
    }
}
