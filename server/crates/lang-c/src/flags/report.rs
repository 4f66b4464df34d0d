//! How a file's configuration came about, for `flowglass doctor`.

use std::fmt;
use std::path::PathBuf;

use serde::Serialize;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Report {
    /// The `compile_commands.json` or `compile_flags.txt` that was read.
    pub flags_file: Option<PathBuf>,
    /// The file whose entry was used, if this one has none.
    pub borrowed_from: Option<PathBuf>,
    /// For a header: the file that is read up to its `#include`.
    pub includer: Option<PathBuf>,
    /// The flags that had an effect.
    pub flags: Vec<String>,
    pub response_files: Vec<PathBuf>,
    /// The compiler that was asked. Without one, the built-in headers are used.
    pub compiler: Option<PathBuf>,
    /// The one that the build names, as `trustedCompilers` would have to list it for it to be asked.
    pub untrusted_compiler: Option<PathBuf>,
    /// In the order of searching.
    pub folders: Vec<PathBuf>,
    /// Those of `folders` that no flag names.
    pub guessed_folders: Vec<PathBuf>,
    /// The standard and the sizes of types, in words.
    pub target: String,
    /// Why a build's file could not be used.
    pub errors: Vec<String>,
    /// What the user may want to mend.
    pub notes: Vec<String>,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut row = |label: &str, value: &dyn fmt::Display| writeln!(f, "{label:<16}{value}");
        match &self.flags_file {
            Some(path) => row("flags from", &path.display())?,
            None => row("flags from", &"no compile_commands.json or compile_flags.txt")?,
        }
        for (label, path) in [("entry of", &self.borrowed_from), ("included by", &self.includer)] {
            path.iter().try_for_each(|path| row(label, &path.display()))?;
        }
        row("flags", &if self.flags.is_empty() { "none".into() } else { self.flags.join(" ") })?;
        match &self.compiler {
            Some(path) => row("compiler", &path.display())?,
            None => row("compiler", &"none: the built-in freestanding headers are used")?,
        }
        row("target", &self.target)?;
        for (index, folder) in self.folders.iter().enumerate() {
            let guessed = if self.guessed_folders.contains(folder) { " (guessed)" } else { "" };
            let label = if index == 0 { "headers in" } else { "" };
            row(label, &format_args!("{}{guessed}", folder.display()))?;
        }
        self.errors.iter().try_for_each(|error| row("error", error))?;
        self.notes.iter().try_for_each(|note| row("note", note))
    }
}
