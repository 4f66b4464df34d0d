//! Which files the build compiles. The rest, such as other platforms' shims, are not linked.

use std::path::Path;

use flowglass_ir::FileId;
use rustc_hash::FxHashSet;

use super::index::is_linkable;
use super::lowered::Lowered;
use crate::workspace::Workspace;

/// Whether there is a compilation database, and it has no entry for this source file.
pub(super) fn is_left_out(workspace: &Workspace, path: &Path) -> bool {
    is_linkable(path) && workspace.resolve(path).report.borrowed_from.is_some()
}

/// Those of `files` not to link. None if the database has none of them, as it is then about
/// other code.
pub(super) fn left_out(
    files: &[Lowered],
    mut is_left_out: impl FnMut(&Path) -> bool,
) -> FxHashSet<FileId> {
    let sources = files.iter().map(|lowered| &lowered.file).filter(|file| is_linkable(&file.path));
    let (out, built): (Vec<_>, Vec<_>) = sources.partition(|file| is_left_out(&file.path));
    out.into_iter().filter(|_| !built.is_empty()).map(|file| file.id).collect()
}
