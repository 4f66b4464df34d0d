//! Counts the findings that each rule of the reporting policy withholds on the corpus.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::corpus::projects;

#[derive(clap::Args)]
pub struct Options {
    /// Only these of lua, zlib, bzip2, sqlite, libgit2 and curl [default: all]
    names: Vec<String>,
    /// The binary to ask [default: a release build]
    #[arg(long, value_name = "PATH")]
    flowglass: Option<PathBuf>,
}

#[derive(Deserialize)]
struct Report {
    suppressed: Vec<Withheld>,
}

#[derive(Deserialize)]
struct Withheld {
    code: String,
    rule: String,
}

pub fn run(options: &Options) -> Result<()> {
    let flowglass = crate::process::flowglass(options.flowglass.as_deref())?;
    let mut counts: BTreeMap<String, BTreeMap<String, usize>> = BTreeMap::new();
    for project in projects::fetch(&options.names)? {
        let mut command = Command::new(&flowglass);
        command.args(["check", "--show-suppressed", "--format", "json"]).args(&project.files);
        let output = command.arg("--").args(project.flags).current_dir(&project.folder).output()?;
        let report: Report = serde_json::from_slice(&output.stdout).with_context(|| {
            format!("{}: {}", project.name, String::from_utf8_lossy(&output.stderr))
        })?;
        for Withheld { code, rule } in report.suppressed {
            *counts.entry(rule).or_default().entry(code).or_default() += 1;
        }
    }
    println!("| Rule | Withheld | By code |\n|---|--:|---|");
    for (rule, codes) in counts {
        let shares: Vec<_> = codes.iter().map(|(code, count)| format!("{code} {count}")).collect();
        println!("| `{rule}` | {} | {} |", codes.values().sum::<usize>(), shares.join(", "));
    }
    Ok(())
}
