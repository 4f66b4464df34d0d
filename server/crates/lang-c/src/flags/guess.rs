//! What a workspace's files say when no build does: include folders, and who includes a header.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use flowglass_ir::Files;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Config, normalize};

/// How many files and folders of a workspace are looked at.
const WALKED_ENTRIES: usize = 200_000;
/// How many files one search reads.
const SCANNED_FILES: usize = 2000;

/// The C files of a workspace.
#[derive(Default)]
pub(super) struct Tree {
    pub sources: Vec<PathBuf>,
    by_name: FxHashMap<OsString, Vec<PathBuf>>,
}

impl Tree {
    /// Ignored files count too, since generated headers are among them.
    pub fn walk(root: &Path) -> Self {
        let mut walk = ignore::WalkBuilder::new(root);
        walk.standard_filters(false).hidden(true).same_file_system(true);
        walk.filter_entry(|entry| {
            entry.file_name() != "node_modules"
                && !(entry.file_name() == "target" && entry.path().join("CACHEDIR.TAG").exists())
        });
        let entries = walk.sort_by_file_name(Ord::cmp).build().take(WALKED_ENTRIES).flatten();
        let mut tree = Self::default();
        for path in entries.map(ignore::DirEntry::into_path).filter(|path| is_c_file(path)) {
            if is_source(&path) {
                tree.sources.push(path.clone());
            }
            tree.by_name.entry(path.file_name().unwrap_or_default().into()).or_default().push(path);
        }
        tree
    }

    pub fn contains(&self, path: &Path) -> bool {
        self.named(path).iter().any(|known| known == path)
    }

    fn named(&self, name: &Path) -> &[PathBuf] {
        name.file_name().and_then(|name| self.by_name.get(name)).map_or(&[], Vec::as_slice)
    }

    /// The folder nearest to `user` in which `name` is found.
    fn folder_of(&self, name: &Path, user: &Path) -> Option<&Path> {
        let matching = self.named(name).iter().filter(|path| path.ends_with(name));
        let folders = matching.filter_map(|path| path.ancestors().nth(name.components().count()));
        folders.min_by_key(|folder| distance(folder, user))
    }
}

pub(super) fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "c")
}

pub(super) fn is_c_file(path: &Path) -> bool {
    path.extension().is_some_and(|is| ["c", "h", "inc", "def", "inl"].iter().any(|&it| is == it))
}

/// Orders paths by how much they share with `from`, then by their depth.
pub(super) fn distance(path: &Path, from: &Path) -> (Reverse<usize>, usize) {
    let shared = path.components().zip(from.components()).take_while(|(a, b)| a == b).count();
    (Reverse(shared), path.components().count())
}

/// The names in `#include` lines, active or not, each with whether it is in angle brackets.
fn includes(text: &str) -> impl Iterator<Item = (&str, bool)> {
    const BLANK: [char; 2] = [' ', '\t'];
    memchr::memmem::find_iter(text.as_bytes(), "include").filter_map(|at| {
        let before = text[..at].trim_end_matches(BLANK).strip_suffix('#')?.trim_end_matches(BLANK);
        let rest = text[at + "include".len()..].trim_start_matches(BLANK);
        let name = rest.strip_prefix(['"', '<'])?.split(['"', '>', '\n', '\r']).next()?;
        let starts_line = before.is_empty() || before.ends_with(['\n', '\r']);
        starts_line.then_some((name, rest.starts_with('<')))
    })
}

/// The file that an `#include` in `includer` names, if it is in none of the system's folders.
fn find(
    config: &Config,
    files: &dyn Files,
    includer: &Path,
    (name, is_angled): (&str, bool),
) -> Option<PathBuf> {
    let quoted =
        includer.parent().into_iter().chain(config.quote_folders.iter().map(AsRef::as_ref));
    let folders =
        quoted.filter(|_| !is_angled).chain(config.include_folders.iter().map(AsRef::as_ref));
    folders.map(|folder| normalize(&folder.join(name))).find(|path| files.read(path).is_ok())
}

/// Adds to `config` the folders that `file` and its headers seem to need, and lists them.
/// The workspace is walked only if a header is found nowhere else.
pub(super) fn add_folders<'a>(
    config: &mut Config,
    file: &Path,
    root: &Path,
    tree: impl Fn() -> &'a Tree,
    files: &dyn Files,
) -> Vec<PathBuf> {
    let mut added = Vec::new();
    let mut seen = FxHashSet::from_iter([file.to_owned()]);
    let mut queue = VecDeque::from([file.to_owned()]);
    while let Some(includer) = queue.pop_front().filter(|_| seen.len() < SCANNED_FILES) {
        let Ok(source) = files.read(&includer) else { continue };
        for include @ (name, is_angled) in includes(&source.text) {
            let found = find(config, files, &includer, include).or_else(|| {
                let has_it = |folder: &Path| files.read(&normalize(&folder.join(name))).is_ok();
                let is_on_system = is_angled && config.system_folders.iter().any(|f| has_it(f));
                let above = file.ancestors().skip(1).take_while(|folder| folder.starts_with(root));
                // A project's own public headers come before an installed copy of them.
                let public = above.map(|folder| folder.join("include")).find(|f| has_it(f));
                let folder = public.or_else(|| {
                    let folder = (!is_on_system).then(&tree)?.folder_of(Path::new(name), file);
                    folder.map(Path::to_owned)
                })?;
                let folders = match (is_angled, replaces_c_library(&folder, files)) {
                    (false, _) => &mut config.quote_folders,
                    (true, false) => &mut config.include_folders,
                    (true, true) if is_on_system => return None,
                    (true, true) => &mut config.system_folders,
                };
                folders.push(folder.clone());
                added.push(folder.clone());
                Some(normalize(&folder.join(name)))
            });
            queue.extend(found.filter(|path| seen.insert(path.clone())));
        }
    }
    added
}

/// Whether searching `folder` first would hide standard headers, as a port's shims do.
fn replaces_c_library(folder: &Path, files: &dyn Files) -> bool {
    const STANDARD: &str = "stdio.h stdlib.h string.h stdint.h unistd.h time.h errno.h assert.h";
    STANDARD.split(' ').any(|name| files.read(&folder.join(name)).is_ok())
}

/// The nearest of `sources` that seems to include `header`, directly or through other headers.
pub(super) fn includer<'a>(
    header: &Path,
    sources: impl Iterator<Item = &'a Path>,
    config_of: impl Fn(&Path) -> Config,
    files: &dyn Files,
) -> Option<PathBuf> {
    let mut sources: Vec<_> = sources.filter(|source| is_source(source)).collect();
    sources.sort_by_cached_key(|source| {
        (source.file_stem() != header.file_stem(), distance(source, header))
    });
    // Shared by all the sources: a header that led nowhere once is not read again.
    let mut seen = FxHashSet::default();
    for source in sources.into_iter().take(SCANNED_FILES / 10) {
        let config = config_of(source);
        let mut queue = VecDeque::from([source.to_owned()]);
        while let Some(includer) = queue.pop_front().filter(|_| seen.len() < SCANNED_FILES) {
            let Ok(file) = files.read(&includer) else { continue };
            for found in includes(&file.text).filter_map(|it| find(&config, files, &includer, it)) {
                if found == header {
                    return Some(source.to_owned());
                }
                queue.extend(seen.insert(found.clone()).then_some(found));
            }
        }
    }
    None
}
