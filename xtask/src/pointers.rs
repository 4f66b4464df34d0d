//! Times every points-to mode on real C, beside GCC's `-fipa-pta`, and checks one known answer.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::corpus::projects::{self, Project};
use crate::process::{flowglass, output};

const PROJECTS: [&str; 4] = ["bzip2", "zlib", "lua", "sqlite"];
const MODES: [&str; 6] = ["steensgaard", "one-level", "andersen", "object", "fcpa", "lfcpa"];

#[derive(clap::Args)]
pub struct Options {
    /// Only these of bzip2, zlib, lua and sqlite [default: all]
    names: Vec<String>,
    /// Leave out GCC, which takes minutes
    #[arg(long)]
    without_gcc: bool,
    /// The binary to measure [default: a release build]
    #[arg(long, value_name = "PATH")]
    flowglass: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    let flowglass = flowglass(options.flowglass.as_deref())?;
    let all = PROJECTS.map(String::from);
    println!(
        "| Program | Mode | Seconds | Peak MB | Pairs | Unknown reads | Contexts | Merged functions |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|--:|");
    for project in projects::fetch(if options.names.is_empty() { &all } else { &options.names })? {
        let mut files = Vec::new();
        for mode in MODES {
            let program = match largest_program(&flowglass, &project, mode) {
                Err(error) if format!("{error:#}").contains("is too large for") => {
                    println!("| {} | {mode} (too large) | | | | | | |", project.name);
                    continue;
                }
                program => program?,
            };
            let count = |key: &str| program[key].as_f64().unwrap_or_default();
            let fallback = if program["mode"] == mode { "" } else { " (gave up)" };
            println!(
                "| {} | {mode}{fallback} | {:.2} | {} | {} | {:.0}% | {} | {} |",
                project.name,
                count("seconds"),
                count("peak_megabytes"),
                count("pairs"),
                100.0 * count("unknown_reads") / count("reads"),
                count("contexts"),
                count("merged_functions"),
            );
            files = serde_json::from_value(program["files"].clone())?;
        }
        if !options.without_gcc && !files.is_empty() {
            println!(
                "| {} | GCC `-fipa-pta` | {:.2} | | | | | |",
                project.name,
                gcc_seconds(&project, &files)?
            );
        }
        if project.name == "zlib" {
            check_deflate_table(&flowglass, &project)?;
        }
    }
    Ok(())
}

fn command(flowglass: &Path, project: &Project, arguments: &[&str]) -> Command {
    let mut command = Command::new(flowglass);
    command
        .current_dir(&project.folder)
        .args(arguments)
        .args(&project.files)
        .arg("--")
        .args(project.flags);
    command
}

fn largest_program(flowglass: &Path, project: &Project, mode: &str) -> Result<Value> {
    let arguments = ["programs", "--format", "json", "--points-to", mode];
    let report: Value =
        serde_json::from_str(&output(&mut command(flowglass, project, &arguments))?)?;
    let programs = report["programs"].as_array().into_iter().flatten();
    programs
        .max_by_key(|program| program["functions"].as_u64())
        .cloned()
        .context("no program was found")
}

/// The time of the pass alone, on the whole program as link-time optimisation sees it.
fn gcc_seconds(project: &Project, files: &[String]) -> Result<f64> {
    let library = crate::root().join("target/corpus/points-to.so");
    let flags = [
        "-O1",
        "-w",
        "-shared",
        "-fPIC",
        "-flto",
        "-flto-partition=one",
        "-fipa-pta",
        "-ftime-report",
    ];
    let mut gcc = Command::new("gcc");
    gcc.current_dir(&project.folder)
        .args(flags)
        .args(project.flags)
        .args(files)
        .arg("-o")
        .arg(library);
    let finished = gcc.output().context("cannot run gcc")?;
    let report = String::from_utf8_lossy(&finished.stderr);
    ensure!(finished.status.success(), "gcc: {report}");
    // A pass that takes no measurable time has no row.
    let rows = report.lines().filter_map(|line| line.trim().strip_prefix("ipa points-to"));
    Ok(rows
        .filter_map(|row| row.split_whitespace().find_map(|word| word.parse::<f64>().ok()))
        .sum())
}

/// `deflateParams` reads `configuration_table[level].func` into a variable.
fn check_deflate_table(flowglass: &Path, project: &Project) -> Result<()> {
    let arguments = ["facts", "--points-to", "andersen"];
    let facts: Value =
        serde_json::from_str(&output(&mut command(flowglass, project, &arguments))?)?;
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let function = list(&facts["functions"]).into_iter().find(|it| it["name"] == "deflateParams");
    let reads = list(&function.context("zlib has no deflateParams")?["reads"]);
    let read = reads.iter().find(|read| read["name"] == "func").context("`func` is not read")?;
    let labels: Vec<_> = list(&read["points_to"]).iter().map(|it| it["label"].clone()).collect();
    ensure!(
        labels == ["deflate_fast", "deflate_slow", "deflate_stored"],
        "`func` points to {labels:?}"
    );
    Ok(())
}
