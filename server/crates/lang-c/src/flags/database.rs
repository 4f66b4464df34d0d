//! `compile_commands.json` and `compile_flags.txt`: finding them and reading them.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::arguments::{split_command, unpasted};
use super::{microsoft, normalize, presets, read_text};

pub(super) const COMMANDS: &str = "compile_commands.json";
pub(super) const FLAGS: &str = "compile_flags.txt";

const BUILD_FOLDERS: &str = "build Build builddir _build .build out out/build cmake-build-debug \
    cmake-build-release build-debug build-release";

/// Programs that stand before the compiler in a command.
const LAUNCHERS: [&str; 5] = ["ccache", "sccache", "distcc", "icecc", "env"];

/// The nearest file that gives the flags of the files in `folder`, which is in the project `root`.
pub(super) fn find(folder: &Path, root: &Path) -> Option<PathBuf> {
    folder.ancestors().find_map(|folder| {
        let is_in_project = folder.starts_with(root);
        find_in(folder).or_else(|| find_in_build_folders(folder, is_in_project)).or_else(|| {
            let builds = is_in_project.then(|| presets::build_folders(folder))?;
            builds.into_iter().map(|build| build.join(COMMANDS)).find(|path| path.is_file())
        })
    })
}

pub(super) fn find_in(folder: &Path) -> Option<PathBuf> {
    [COMMANDS, FLAGS].into_iter().map(|name| folder.join(name)).find(|path| path.is_file())
}

/// In a project also one level down, where presets put `build/debug` and its like. Above it, those
/// would be the builds of other projects.
fn find_in_build_folders(folder: &Path, is_in_project: bool) -> Option<PathBuf> {
    let builds = BUILD_FOLDERS.split_whitespace().map(|name| folder.join(name));
    let builds: Vec<_> = builds.filter(|build| build.is_dir()).collect();
    let commands_in = |folder: &Path| Some(folder.join(COMMANDS)).filter(|path| path.is_file());
    builds.iter().find_map(|build| commands_in(build)).or_else(|| {
        let builds = builds.iter().filter(|_| is_in_project);
        let inner = builds.filter_map(|build| build.read_dir().ok()).flatten().flatten();
        inner.take(100).filter_map(|entry| commands_in(&entry.path())).min()
    })
}

/// The lines of a `compile_flags.txt`.
pub(super) fn read_flags(path: &Path) -> Result<Vec<String>, String> {
    let text = read_text(path).map_err(|error| error.to_string())?;
    let mut flags = Vec::new();
    for line in text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty()) {
        // A line is one word, but `-I dir` on one line can mean only one thing.
        match line.split_once(' ') {
            Some((flag @ ("-I" | "-D" | "-U" | "-isystem" | "-iquote" | "-include"), value)) => {
                flags.extend([flag.to_owned(), value.trim().to_owned()]);
            }
            _ => flags.push(line.to_owned()),
        }
    }
    Ok(flags)
}

#[derive(Deserialize)]
pub(super) struct Entry {
    #[serde(default)]
    pub directory: PathBuf,
    #[serde(default)]
    pub file: PathBuf,
    #[serde(default)]
    command: String,
    #[serde(default)]
    arguments: Vec<String>,
}

impl Entry {
    /// The compiler, and the words after it.
    pub fn command(&self) -> (Option<String>, Vec<String>) {
        let words = match self.arguments.is_empty() {
            true => Some(microsoft::split(&self.command))
                .filter(|words| words.iter().take(2).any(|word| microsoft::is_driver(word)))
                .unwrap_or_else(|| split_command(&self.command)),
            false => self.arguments.clone(),
        };
        let words = words.iter().flat_map(|word| unpasted(word));
        let is_preamble = |word: &String| {
            let stem = Path::new(word).file_stem().unwrap_or_default();
            LAUNCHERS.iter().any(|&launcher| stem == launcher)
                || (word.contains('=') && !word.starts_with('-'))
        };
        let mut words = words.skip_while(is_preamble).peekable();
        (words.next_if(|word| !word.starts_with('-')), words.collect())
    }
}

pub(super) struct Database {
    /// Of C files only, sorted by path, each file once.
    entries: Vec<Entry>,
    by_real_path: std::sync::OnceLock<FxHashMap<PathBuf, usize>>,
}

impl Database {
    pub fn read(path: &Path) -> Result<Self, String> {
        let text = read_text(path).map_err(|error| error.to_string())?;
        let mut entries: Vec<Entry> = serde_json::from_str(&text).map_err(|e| e.to_string())?;
        // A database that is a link into the build folder means paths from there.
        let real = path.read_link().map_or(path.to_owned(), |to| path.with_file_name("").join(to));
        for entry in &mut entries {
            entry.directory = normalize(&real.with_file_name("").join(&entry.directory));
            entry.file = normalize(&entry.directory.join(&entry.file));
        }
        entries.retain(|entry| entry.file.extension().is_some_and(|is| is == "c" || is == "h"));
        entries.sort_by(|a, b| a.file.cmp(&b.file));
        entries.dedup_by(|later, first| later.file == first.file);
        Ok(Self { entries, by_real_path: Default::default() })
    }

    pub fn entry(&self, file: &Path) -> Option<&Entry> {
        let found = self.entries.binary_search_by(|entry| entry.file.as_path().cmp(file)).ok();
        let index = found.or_else(|| {
            // The editor and the build may have come to the file through different links.
            let by_real_path = self.by_real_path.get_or_init(|| {
                let real =
                    |(index, entry): (_, &Entry)| Some((entry.file.canonicalize().ok()?, index));
                self.entries.iter().enumerate().filter_map(real).collect()
            });
            by_real_path.get(&file.canonicalize().ok()?).copied()
        })?;
        Some(&self.entries[index])
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.entries.iter().map(|entry| entry.file.as_path())
    }
}
