//! Deletes headers from real projects, and holds what is then said against the full build.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;

use crate::claims::{Facts, Read};
use crate::corpus::projects::{self, Project};
use crate::findings::Report;

#[derive(clap::Args)]
pub struct Options {
    /// Of lua, zlib and bzip2
    #[arg(default_values = ["bzip2", "zlib", "lua"])]
    names: Vec<String>,
    /// How many headers of each project to delete, one at a time
    #[arg(long, default_value_t = 4)]
    count: usize,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The binary to check [default: a release build]
    #[arg(long, value_name = "PATH")]
    flowglass: Option<PathBuf>,
}

/// What flowglass says of one state of a project.
struct Claims {
    /// By file, line, column and name. A macro may read its argument several times.
    reads: BTreeMap<(String, usize, usize, String), Vec<Read>>,
    /// By file, line and code.
    warnings: BTreeSet<(String, usize, String)>,
}

pub fn run(options: &Options) -> Result<()> {
    let flowglass = crate::process::flowglass(options.flowglass.as_deref())?;
    let mut faults = 0;
    for project in projects::fetch(&options.names)? {
        let folder = crate::root().join("target/headers").join(project.name);
        let mut headers = copy(&project, &folder)?;
        fastrand::Rng::with_seed(options.seed).shuffle(&mut headers);
        let full = Claims::of(&flowglass, &project, &folder)?;
        for header in headers.iter().take(options.count) {
            fs::remove_file(folder.join(header))?;
            let partial = Claims::of(&flowglass, &project, &folder)?;
            fs::copy(project.folder.join(header), folder.join(header))?;
            let found = partial.faults(&full);
            let (name, reads) = (project.name, partial.reads.len());
            println!("{name} without {}: {reads} reads, {} faults", header.display(), found.len());
            found.iter().for_each(|fault| println!("  {fault}"));
            faults += found.len();
        }
    }
    ensure!(faults == 0, "{faults} facts or warnings came of a missing header");
    Ok(())
}

/// Copies the project's sources and headers, and lists the headers.
fn copy(project: &Project, to: &Path) -> Result<Vec<PathBuf>> {
    crate::empty_folder(to)?;
    let mut headers = Vec::new();
    for entry in project.folder.read_dir()? {
        let name = PathBuf::from(entry?.file_name());
        headers.extend(name.extension().is_some_and(|it| it == "h").then_some(name));
    }
    headers.sort();
    for name in headers.iter().chain(&project.files) {
        fs::copy(project.folder.join(name), to.join(name))?;
    }
    // It stops the search for a build's files, and for the header elsewhere.
    fs::write(to.join("compile_flags.txt"), project.flags.join("\n"))?;
    Ok(headers)
}

impl Claims {
    fn of(flowglass: &Path, project: &Project, folder: &Path) -> Result<Self> {
        let facts: Facts = ask(flowglass, "facts", project, folder)?;
        let report: Report = ask(flowglass, "check", project, folder)?;
        let mut reads = BTreeMap::<_, Vec<_>>::new();
        for function in facts.functions {
            for read in function.reads {
                let key = (function.file.clone(), read.line, read.column, read.name.clone());
                reads.entry(key).or_default().push(read);
            }
        }
        let warnings = report.findings.into_iter().filter(|it| it.severity == "warning");
        Ok(Self { reads, warnings: warnings.map(|it| (it.file, it.line, it.code)).collect() })
    }

    fn faults(&self, full: &Self) -> Vec<String> {
        let contradicted = self.reads.iter().filter(|(key, ours)| {
            let mut theirs = full.reads.get(key).into_iter().flatten();
            theirs.any(|theirs| ours.iter().all(|ours| contradicts(ours, theirs)))
        });
        let facts = contradicted
            .map(|((file, line, _, name), _)| format!("{file}:{line}: a fact of `{name}`"));
        let warnings = self.warnings.difference(&full.warnings);
        facts.chain(warnings.map(|(file, line, code)| format!("{file}:{line}: {code}"))).collect()
    }
}

/// Whether `ours` excludes all that the full build allows.
fn contradicts(ours: &Read, full: &Read) -> bool {
    let bounds = |read: &Read| {
        let [low, high] = read.range.as_ref()?;
        low.parse::<i128>().ok().zip(high.parse::<i128>().ok())
    };
    let is_null = |read: &Read| Some(read.points_to.as_ref()?.iter().all(|it| it.kind == "null"));
    let disjoint = bounds(ours).zip(bounds(full)).is_some_and(|(a, b)| a.1 < b.0 || b.1 < a.0);
    full.reachable
        && (!ours.reachable
            || disjoint
            || (is_null(ours), is_null(full)) == (Some(true), Some(false)))
}

fn ask<T: DeserializeOwned>(
    flowglass: &Path,
    task: &str,
    project: &Project,
    folder: &Path,
) -> Result<T> {
    let mut command = Command::new(flowglass);
    command.args([task, "--format", "json", "--points-to", "flow"]).args(&project.files);
    let output = command.current_dir(folder).output()?;
    serde_json::from_slice(&output.stdout)
        .with_context(|| format!("no report: {}", String::from_utf8_lossy(&output.stderr)))
}
