//! Following the client's settings and folders.

use std::sync::Arc;
use std::time::Duration;

use flowglass_ide::workspace::{Layer, Settings, Workspace};
use serde_json::Value;
use tower_lsp_server::ls_types::request::WorkspaceConfiguration;
use tower_lsp_server::ls_types::{
    ConfigurationItem, ConfigurationParams, InitializeParams, Uri, WorkspaceFoldersChangeEvent,
};

use super::{Session, State};

/// How long analysis waits for settings that were asked for, lest it show what they turn off.
const PATIENCE: Duration = Duration::from_millis(300);

impl Session {
    pub fn ask_for_settings(self: &Arc<Self>) {
        if !self.capabilities.configuration {
            return;
        }
        self.state.lock().awaits_settings = true;
        let item = ConfigurationItem { scope_uri: None, section: Some("flowglass".into()) };
        let session = self.clone();
        let params = ConfigurationParams { items: vec![item] };
        self.client.request::<WorkspaceConfiguration>(params, move |sections| {
            session.update(|state| {
                state.awaits_settings = false;
                if let Some([section]) = sections.as_deref() {
                    session.set_settings(state, Layer::from_editor(section));
                }
            });
        });
        let session = self.clone();
        self.runtime.spawn(async move {
            tokio::time::sleep(PATIENCE).await;
            session.update(|state| state.awaits_settings = false);
        });
    }

    /// A client may send our section, its content, another server's section, or nothing at all.
    pub fn settings_changed(self: &Arc<Self>, settings: &Value) {
        let layer = Layer::from_editor(settings);
        if settings["flowglass"].is_object() || Settings::are_in(&layer) {
            self.update(|state| self.set_settings(state, layer));
        } else {
            self.ask_for_settings();
        }
    }

    pub fn folders_changed(self: &Arc<Self>, event: WorkspaceFoldersChangeEvent) {
        self.update(|state| {
            let names = Arc::make_mut(&mut state.names);
            event.removed.iter().for_each(|folder| names.remove_folder(&folder.uri));
            event.added.into_iter().for_each(|folder| names.add_folder(folder.uri));
            self.reload(state);
        });
    }

    fn set_settings(&self, state: &mut State, layer: Layer) {
        if state.editor_settings != layer {
            state.editor_settings = layer;
            self.reload(state);
        }
    }

    /// Reads settings and build files anew. Documents keep their caches.
    pub(super) fn reload(&self, state: &mut State) {
        let layers = vec![state.initial_settings.clone(), state.editor_settings.clone()];
        let cache = state.workspace.cache().clone();
        state.workspace =
            Workspace::with_cache(self.files.clone(), cache, &state.names.folders(), layers);
        state.invalidate_all();
    }
}

#[expect(deprecated, reason = "clients without workspace folders send only a root")]
pub(super) fn initial_folders(params: &InitializeParams) -> Vec<Uri> {
    let folders: Vec<_> =
        params.workspace_folders.iter().flatten().map(|f| f.uri.clone()).collect();
    let root = params.root_uri.clone().or_else(|| Uri::from_file_path(params.root_path.as_ref()?));
    if folders.is_empty() { root.into_iter().collect() } else { folders }
}
