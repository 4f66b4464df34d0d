//! Checks flowglass on real C: its tokens against GCC's, its coverage, and its warnings.

mod linux;
pub mod projects;
mod report;
mod tokens;

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use projects::Project;

#[derive(clap::Args)]
pub struct Options {
    /// Only these of lua, zlib, bzip2, sqlite, libgit2 and curl [default: all]
    names: Vec<String>,
    /// Write the warnings to the baselines, in place of comparing them
    #[arg(long)]
    bless: bool,
    /// Check this unpacked Linux tree instead. It is configured, but not compiled
    #[arg(long, value_name = "FOLDER", conflicts_with = "names")]
    linux: Option<PathBuf>,
    /// The binary to check [default: a release build]
    #[arg(long, value_name = "PATH")]
    flowglass: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let flowglass = crate::process::flowglass(options.flowglass.as_deref())?;
    let projects = match &options.linux {
        Some(folder) => vec![linux::prepare(folder)?],
        None => projects::fetch(&options.names)?,
    };
    let mut failed = Vec::new();
    for project in &projects {
        if let Err(error) = check(&flowglass, project, options.bless) {
            eprintln!("{}: {error:#}", project.name);
            failed.push(project.name);
        }
    }
    ensure!(failed.is_empty(), "the corpus check failed for {}", failed.join(", "));
    Ok(())
}

fn check(flowglass: &Path, project: &Project, bless: bool) -> Result<()> {
    if project.is_reference {
        let count = tokens::compare(flowglass, project)?;
        println!("{}: {count} tokens equal to those of gcc -E", project.name);
    }
    let report = report::Report::of(flowglass, project)?;
    let coverage = report.check_coverage(project);
    if project.is_reference {
        report.check_warnings(project, bless)?;
    }
    coverage
}
