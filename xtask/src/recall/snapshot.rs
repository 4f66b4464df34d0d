//! A project's sources as they were before one fix, with the flags to read them by.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::fixes::Fix;
use super::outline::{self, Outlined};
use crate::process::{output, run_command};

/// How many other files are linked, for the callees that the fewest calls lead to.
const MOST_LINKED: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Before,
    After,
}

#[derive(Serialize, Deserialize)]
pub struct Snapshot {
    /// Holds the sources, and whatever else is kept between runs.
    pub folder: PathBuf,
    /// The file before the fix, and beside it the file after.
    files: [PathBuf; 2],
    /// Those that the fix changes.
    pub functions: Vec<String>,
    pub linked: Vec<PathBuf>,
    pub flags: Vec<String>,
}

/// One of `compile_commands.json`.
#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

impl Snapshot {
    pub fn of(clone: &Path, fix: &Fix) -> Result<Self> {
        let folder = crate::root().join("target/history").join(fix.commit);
        let kept = folder.join("snapshot.json");
        if let Some(snapshot) = fs::read(&kept).ok().and_then(|it| serde_json::from_slice(&it).ok())
        {
            return Ok(snapshot);
        }
        crate::empty_folder(&folder)?;
        let git =
            |arguments: &[&str]| output(Command::new("git").arg("-C").arg(clone).args(arguments));
        let (parent, archive) = (format!("{}^", fix.commit), folder.join("sources.tar"));
        git(&["archive", "-o", &archive.to_string_lossy(), &parent, "*.[ch]", ":!test*"])?;
        run_command(Command::new("tar").arg("xf").arg(&archive).current_dir(&folder))?;
        fs::remove_file(archive)?;
        let files = [PathBuf::from(fix.file), Path::new(fix.file).with_extension("fixed.c")];
        fs::write(
            folder.join(&files[1]),
            git(&["show", &format!("{}:{}", fix.commit, fix.file)])?,
        )?;

        let changes = changed_lines(&git(&["diff", "-U0", &parent, fix.commit, "--", fix.file])?);
        let mut changed = outline::functions(&read(&folder.join(fix.file))?);
        changed.retain(|it| changes.iter().any(|line| it.lines.contains(line)));
        let functions: Vec<_> = changed.into_iter().map(|it| it.name).collect();

        let entries = database(clone)?;
        let names = git(&["ls-tree", "-r", "--name-only", &parent])?;
        let is_built =
            |it: &Path| entries.iter().any(|entry| entry.file.file_name() == it.file_name());
        let mut sources = BTreeMap::new();
        for name in names.lines().map(Path::new).filter(|&it| is_built(it) || it == files[0]) {
            sources.extend(read(&folder.join(name)).ok().map(|it| (name, outline::functions(&it))));
        }
        let linked = link(&sources, &files[0], &functions);
        let flags = flags(&entries, clone, &folder, &files[0], &linked)?;
        let snapshot = Self { folder, files, functions, linked, flags };
        fs::write(kept, serde_json::to_vec(&snapshot)?)?;
        Ok(snapshot)
    }

    pub fn file(&self, side: Side) -> &Path {
        &self.files[side as usize]
    }

    /// The changed functions, as they are on one side of the fix.
    pub fn changed(&self, side: Side) -> Result<Vec<Outlined>> {
        let mut all = outline::functions(&read(&self.folder.join(self.file(side)))?);
        all.retain(|it| self.functions.contains(&it.name));
        Ok(all)
    }
}

fn read(path: &Path) -> Result<String> {
    let bytes = fs::read(path).with_context(|| path.display().to_string())?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The first old line of each hunk: `@@ -12,2 +12,3 @@`
fn changed_lines(diff: &str) -> Vec<usize> {
    let hunks = diff.lines().filter_map(|line| line.strip_prefix("@@ -"));
    hunks.filter_map(|hunk| hunk.split([',', ' ']).next()?.parse().ok()).collect()
}

/// The files that define what `functions` call, breadth first.
fn link(
    sources: &BTreeMap<&Path, Vec<Outlined>>,
    file: &Path,
    functions: &[String],
) -> Vec<PathBuf> {
    let shared = |a: &Path, b: &Path| a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let mut queue: Vec<_> = functions.iter().map(|name| (file, name)).collect();
    let (mut seen, mut linked, mut next) = (BTreeSet::new(), Vec::new(), 0);
    while let Some(&(user, name)) = queue.get(next) {
        next += 1;
        let all = sources.iter().flat_map(|(&home, all)| all.iter().map(move |it| (home, it)));
        let rivals = all.filter(|(home, it)| it.name == *name && (*home == user || !it.is_static));
        let Some((home, callee)) = rivals.max_by_key(|(home, _)| shared(home, user)) else {
            continue;
        };
        if home != file && !linked.iter().any(|it| it == home) {
            if linked.len() == MOST_LINKED {
                break;
            }
            linked.push(home.to_owned());
        }
        queue.extend(callee.calls.iter().map(|it| (home, it)).filter(|&it| seen.insert(it)));
    }
    linked
}

fn database(clone: &Path) -> Result<Vec<Entry>> {
    let places = ["compile_commands.json", "build/compile_commands.json"];
    let bytes = places.iter().find_map(|it| fs::read(clone.join(it)).ok());
    let bytes =
        bytes.with_context(|| format!("{} has no {}", clone.display(), places.join(" or ")))?;
    Ok(serde_json::from_slice(&bytes)?)
}

/// The flags that the clone builds the likest file with. Its own folders come last, and so give
/// only the generated headers.
fn flags(
    entries: &[Entry],
    clone: &Path,
    folder: &Path,
    file: &Path,
    linked: &[PathBuf],
) -> Result<Vec<String>> {
    let mut old: Vec<_> = file.ancestors().skip(1).map(|it| folder.join(it)).collect();
    let (mut flags, mut new) = (Vec::new(), Vec::new());
    for source in std::iter::once(file).chain(linked.iter().map(PathBuf::as_path)) {
        let likeness = |entry: &&Entry| {
            let has = |part: &_| entry.file.iter().any(|it| it == part);
            (
                entry.file.file_name() == source.file_name(),
                source.iter().filter(|it| has(*it)).count(),
            )
        };
        let entry = entries.iter().rev().max_by_key(likeness).context("the build has no files")?;
        let words = entry.arguments.clone().or_else(|| shlex::split(entry.command.as_ref()?));
        let mut words = words.context("a compile command cannot be read")?.into_iter();
        while let Some(word) = words.next() {
            if let Some(rest) = word.strip_prefix("-I").or(word.strip_prefix("-isystem")) {
                let name =
                    if rest.is_empty() { words.next().unwrap_or_default() } else { rest.into() };
                let Ok(path) = fs::canonicalize(entry.directory.join(name)) else { continue };
                old.extend(path.strip_prefix(clone).map(|inner| folder.join(inner)));
                new.push(path);
            } else if source == file && word == "-include" {
                let header = entry.directory.join(words.next().unwrap_or_default());
                flags.extend([word, header.display().to_string()]);
            } else if source == file && ["-D", "-U", "-std="].iter().any(|it| word.starts_with(it))
            {
                flags.push(word);
            }
        }
    }
    let mut seen = BTreeSet::new();
    let folders = old.iter().chain(&new).filter(|it| it.is_dir() && seen.insert(*it));
    flags.extend(folders.map(|it| format!("-I{}", it.display())));
    Ok(flags)
}
