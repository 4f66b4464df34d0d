//! What `flowglass check` says about a project, against what it should say.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::projects::Project;

/// How many of the functions that were not analysed in full are named.
const LISTED: usize = 30;

#[derive(Deserialize)]
pub struct Report {
    findings: Vec<Finding>,
    summary: Summary,
}

#[derive(Deserialize)]
struct Finding {
    file: String,
    line: u32,
    column: u32,
    code: String,
    severity: String,
    message: String,
}

#[derive(Deserialize)]
struct Summary {
    files: usize,
    functions: usize,
    analyzed: usize,
    incomplete: Vec<Incomplete>,
}

#[derive(Deserialize)]
struct Incomplete {
    file: String,
    line: u32,
    function: String,
    reason: String,
}

impl Report {
    pub fn of(flowglass: &Path, project: &Project) -> Result<Self> {
        let mut command = Command::new(flowglass);
        command.args(["check", "--format", "json"]).args(&project.files);
        let output = command.arg("--").args(project.flags).current_dir(&project.folder).output()?;
        let log = String::from_utf8_lossy(&output.stderr);
        ensure!(matches!(output.status.code(), Some(0 | 1)), "{}: {log}", output.status);
        serde_json::from_slice(&output.stdout).context("cannot read the report")
    }

    pub fn check_coverage(&self, project: &Project) -> Result<()> {
        let Summary { files, functions, analyzed, incomplete } = &self.summary;
        let share = 100.0 * *analyzed as f64 / *functions as f64;
        println!(
            "{}: {analyzed} of {functions} functions in {files} files analysed in full \
             ({share:.2}%), {} warnings",
            project.name,
            self.warnings().count(),
        );
        for Incomplete { file, line, function, reason } in incomplete.iter().take(LISTED) {
            println!("  {file}:{line}: {function}: {reason}");
        }
        ensure!(share >= project.coverage, "at least {}% must be", project.coverage);
        Ok(())
    }

    fn warnings(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| matches!(&*finding.severity, "warning" | "error"))
    }

    pub fn check_warnings(&self, project: &Project, bless: bool) -> Result<()> {
        let line = |Finding { file, line, column, code, message, .. }: &Finding| {
            format!("{file}:{line}:{column}: {code}: {message}\n")
        };
        let found: String = self.warnings().map(line).collect();
        let path = crate::root().join(format!("tests/corpus/{}.txt", project.name));
        if bless {
            return Ok(fs::write(path, found)?);
        }
        let baseline = fs::read_to_string(&path).with_context(|| path.display().to_string())?;
        let [old, new] = [&baseline, &found].map(|text| text.lines().collect::<BTreeSet<_>>());
        old.difference(&new).for_each(|line| println!("- {line}"));
        new.difference(&old).for_each(|line| println!("+ {line}"));
        ensure!(old == new, "the warnings have changed: read each, and if it is right, --bless");
        Ok(())
    }
}
