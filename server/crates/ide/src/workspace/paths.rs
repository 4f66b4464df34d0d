//! One name for each file, however a user, an editor or an `#include` spells it.

use std::path::{Component, Path, PathBuf};

/// The absolute path with its folder's links resolved. A link to a file keeps its own name, since
/// compilers look for its includes beside the link.
pub fn real_file(path: &Path) -> PathBuf {
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => real_folder(folder).join(name),
        _ => real_folder(path),
    }
}

/// The absolute path with every link resolved, as far as it exists.
pub fn real_folder(path: &Path) -> PathBuf {
    let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let existing = path.ancestors().find_map(|ancestor| {
        Some((dunce::canonicalize(ancestor).ok()?, path.strip_prefix(ancestor).ok()?))
    });
    let Some((mut real, rest)) = existing else { return path };
    for component in rest.components() {
        match component {
            Component::ParentDir => _ = real.pop(),
            Component::CurDir => {}
            _ => real.push(component),
        }
    }
    real
}
