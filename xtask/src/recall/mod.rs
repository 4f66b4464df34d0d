//! Counts the faults that get a warning: seeded ones, or real ones that maintainers later fixed.

mod fixes;
mod outline;
mod seeded;
mod snapshot;
mod tools;

use std::path::PathBuf;

use anyhow::Result;

#[derive(clap::Args)]
pub struct Options {
    /// Judge real fixes, not seeded faults. DIR has a configured clone of each project, by its name
    #[arg(long, value_name = "DIR")]
    clones: Option<PathBuf>,
    /// The list of fixes [default: tests/corpus/fixes.txt]
    #[arg(long, value_name = "FILE", requires = "clones")]
    fixes: Option<PathBuf>,
    /// Which of them to judge
    #[arg(long, default_value = "work", requires = "clones")]
    set: String,
    /// Compare with the analyzer of this Clang
    #[arg(long, value_name = "PATH", requires = "clones")]
    clang: Option<PathBuf>,
    /// List the faults that get no warning too
    #[arg(long)]
    missed: bool,
    /// The binary to check [default: a release build]
    #[arg(long, value_name = "PATH")]
    flowglass: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let flowglass = crate::process::flowglass(options.flowglass.as_deref())?;
    match &options.clones {
        Some(clones) => fixes::run(options, &std::fs::canonicalize(clones)?, &flowglass),
        None => seeded::run(&flowglass, options.missed),
    }
}
