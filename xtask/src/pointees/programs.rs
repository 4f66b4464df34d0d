//! The programs to measure: the corpus with a `main` for each library, or the user's.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::corpus::projects::{self, Project};

const CORPUS: [&str; 4] = ["bzip2", "zlib", "lua", "sqlite"];

/// The other C files of bzip2 are programs of their own.
const BZIP2_FILES: [&str; 8] = [
    "blocksort.c",
    "bzip2.c",
    "bzlib.c",
    "compress.c",
    "crctable.c",
    "decompress.c",
    "huffman.c",
    "randtable.c",
];

/// A long run of one line sends the sort to its fallback, and `-s` picks the other decoder.
const BZIP2_COMMAND: &str = r#"set -e
seq 1 30000 > numbers; yes abcabc | head -n 9000 > repeats; cp numbers expected
"$PROGRAM" -1 numbers repeats
"$PROGRAM" -t repeats.bz2
"$PROGRAM" -dsc repeats.bz2
"$PROGRAM" -d numbers.bz2
cmp numbers expected"#;

pub struct Program {
    pub name: String,
    /// What `files` and `flags` are relative to.
    pub directory: PathBuf,
    pub files: Vec<PathBuf>,
    pub flags: Vec<String>,
    /// For the shell, with the executable in `$PROGRAM`.
    pub command: String,
    /// The command runs in an empty folder, and not in `directory`.
    pub runs_apart: bool,
}

impl Program {
    /// For its build, its run and its verdicts.
    pub fn folder(&self) -> PathBuf {
        crate::root().join("target/pointees").join(&self.name)
    }
}

pub fn from_corpus(names: &[String]) -> Result<Vec<Program>> {
    for name in names {
        ensure!(CORPUS.contains(&name.as_str()), "{name} is none of {}", CORPUS.join(", "));
    }
    let all = CORPUS.map(String::from);
    let mut projects = projects::fetch(if names.is_empty() { &all } else { names })?;
    projects.sort_by_key(|project| CORPUS.iter().position(|&name| name == project.name));
    Ok(projects.into_iter().map(with_main).collect())
}

fn with_main(project: Project) -> Program {
    let Project { name, folder, mut files, flags, .. } = project;
    let command = if name == "bzip2" {
        files.retain(|file| BZIP2_FILES.iter().any(|wanted| file.as_os_str() == *wanted));
        BZIP2_COMMAND
    } else {
        files.push(crate::root().join(format!("xtask/src/pointees/drivers/{name}_driver.c")));
        "\"$PROGRAM\""
    };
    Program {
        name: name.to_owned(),
        directory: folder,
        files,
        flags: flags.iter().chain(&["-I."]).map(|&flag| flag.to_owned()).collect(),
        command: command.to_owned(),
        runs_apart: true,
    }
}

pub fn from_sources(files: &[PathBuf], flags: &[String], command: &str) -> Result<Program> {
    for file in files {
        ensure!(file.is_file(), "{} is no file", file.display());
    }
    let stem = files[0].file_stem().unwrap_or_default();
    Ok(Program {
        name: format!("user-{}", stem.display()),
        directory: std::env::current_dir()?,
        files: files.to_vec(),
        flags: flags.to_vec(),
        command: command.to_owned(),
        runs_apart: false,
    })
}
