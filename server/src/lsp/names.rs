//! Between the real paths that analyses use and the URIs that the client knows.

use std::path::{Path, PathBuf};

use flowglass_ide::workspace::real_folder;
use rustc_hash::FxHashMap;
use tower_lsp_server::ls_types::Uri;

use super::uri;

#[derive(Clone, Default)]
pub struct Names {
    folders: Vec<(PathBuf, Uri)>,
    open: FxHashMap<PathBuf, Uri>,
}

impl Names {
    pub fn folders(&self) -> Vec<PathBuf> {
        self.folders.iter().map(|(path, _)| path.clone()).collect()
    }

    pub fn add_folder(&mut self, folder: Uri) {
        self.remove_folder(&folder);
        self.folders.extend(uri::to_path(&folder).map(|path| (real_folder(&path), folder)));
    }

    pub fn remove_folder(&mut self, folder: &Uri) {
        self.folders.retain(|(_, known)| uri::to_path(known) != uri::to_path(folder));
    }

    pub fn open(&mut self, path: PathBuf, uri: Uri) {
        self.open.insert(path, uri);
    }

    pub fn close(&mut self, path: &Path) {
        self.open.remove(path);
    }

    pub fn is_open(&self, path: &Path) -> bool {
        self.open.contains_key(path)
    }

    /// The path that `uri` spells. A buffer with no file is put in the first folder, so that it
    /// has that folder's settings and headers.
    pub fn path(&self, uri: &Uri) -> PathBuf {
        uri::to_path(uri).unwrap_or_else(|| {
            let folder = self.folders.first().map(|(path, _)| path.clone());
            folder.unwrap_or_default().join(uri::buffer_name(uri))
        })
    }

    /// The URI of a real path, as the client has spelled it or its folder.
    pub fn uri(&self, path: &Path) -> Option<Uri> {
        let in_folder =
            |(folder, uri): &(PathBuf, Uri)| uri::join(uri, path.strip_prefix(folder).ok()?);
        let known =
            self.open.get(path).cloned().or_else(|| self.folders.iter().find_map(in_folder));
        known.or_else(|| Uri::from_file_path(path))
    }
}
