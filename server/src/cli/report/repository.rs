//! Paths as code hosts want them: from the root of the repository, wherever `check` was run.

use std::path::{MAIN_SEPARATOR, Path};

use flowglass_ide::workspace::real_folder;

use super::Place;

impl Place {
    /// With `/` between its parts. Absent for a file in no Git repository.
    pub(super) fn in_repository(&self) -> Option<String> {
        // A submodule's file is named from the repository that the check runs in.
        let current = real_folder(Path::new("."));
        let root = root_of(&current)
            .filter(|root| self.path.starts_with(root))
            .or_else(|| root_of(&self.path))?;
        Some(self.path.strip_prefix(root).ok()?.to_string_lossy().replace(MAIN_SEPARATOR, "/"))
    }

    /// The same, or else as the other formats name it.
    pub(super) fn portable_name(&self) -> String {
        self.in_repository().unwrap_or_else(|| self.file.replace(MAIN_SEPARATOR, "/"))
    }
}

fn root_of(path: &Path) -> Option<&Path> {
    path.ancestors().find(|folder| folder.join(".git").exists())
}
