//! The program tier, from source text to the answers that a user gets.

mod annotated;
mod ordering;

use std::path::{Path, PathBuf};

use flowglass_ide::workspace::{Layer, Workspace, real_folder};
use flowglass_ir::{Cancel, Module};

fn workspace(folder: &Path, settings: &serde_json::Value) -> Workspace {
    Workspace::new(Default::default(), &[folder.to_owned()], vec![Layer::from_editor(settings)])
}

/// An empty workspace, for files that exist only as buffers.
struct Tree {
    folder: tempfile::TempDir,
    workspace: Workspace,
}

impl Tree {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { workspace: workspace(folder.path(), &serde_json::Value::Null), folder }
    }

    fn path(&self, name: &str) -> PathBuf {
        real_folder(self.folder.path()).join(name)
    }

    fn lower_text(&self, name: &str, text: &str) -> Module {
        self.workspace.files().set_overlay(&self.path(name), Some(text.into()));
        self.workspace.lower(&self.path(name), &Cancel::default()).unwrap()
    }
}
