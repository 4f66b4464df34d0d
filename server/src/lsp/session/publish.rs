//! Telling the client of results that it did not ask for.

use std::collections::BTreeMap;
use std::path::PathBuf;

use tower_lsp_server::ls_types::notification::PublishDiagnostics;
use tower_lsp_server::ls_types::request::{InlayHintRefreshRequest, WorkspaceDiagnosticRefresh};
use tower_lsp_server::ls_types::{Diagnostic, PublishDiagnosticsParams, Uri};

use super::{Session, State};

impl Session {
    pub(super) fn publish(&self, uri: Uri, version: Option<i32>, diagnostics: Vec<Diagnostic>) {
        let params = PublishDiagnosticsParams { uri, diagnostics, version };
        self.client.notify::<PublishDiagnostics>(params);
    }

    /// Publishes what open documents found in files that are not open, each finding once.
    pub(super) fn publish_elsewhere(&self, state: &mut State) {
        let mut found = BTreeMap::<PathBuf, Vec<Diagnostic>>::new();
        let all = state.documents.values().flat_map(|document| &document.diagnostics.elsewhere);
        for (path, diagnostics) in all.filter(|(path, _)| !state.names.is_open(path)) {
            let list = found.entry(path.clone()).or_default();
            let new: Vec<_> =
                diagnostics.iter().filter(|new| !list.contains(new)).cloned().collect();
            list.extend(new);
        }
        let before = &state.published_elsewhere;
        let gone = before.keys().filter(|path| !found.contains_key(*path));
        let changed = found.keys().filter(|path| before.get(*path) != found.get(*path));
        for path in gone.chain(changed) {
            // What is pushed for an open document replaces this anyway.
            let is_replaced = state.names.is_open(path) && !self.capabilities.pulls_diagnostics;
            if let Some(uri) = state.names.uri(path).filter(|_| !is_replaced) {
                self.publish(uri, None, found.get(path).cloned().unwrap_or_default());
            }
        }
        state.published_elsewhere = found;
    }

    pub(super) fn refresh_when_settled(&self, state: &mut State) {
        if state.owes_refresh && state.is_settled() {
            state.owes_refresh = false;
            if self.capabilities.hint_refresh {
                self.client.request::<InlayHintRefreshRequest>((), drop);
            }
            if self.capabilities.pulls_diagnostics && self.capabilities.diagnostic_refresh {
                self.client.request::<WorkspaceDiagnosticRefresh>((), drop);
            }
        }
    }

    /// Shows each wrong setting once for as long as it stays wrong.
    pub(super) fn show_faults(&self, state: &mut State) {
        let faults = state.workspace.faults().into_iter().map(|fault| fault.message);
        let shown = std::mem::replace(&mut state.shown_faults, faults.collect());
        for fault in state.shown_faults.difference(&shown) {
            self.client.warn(format!("flowglass: {fault}"));
        }
    }
}
