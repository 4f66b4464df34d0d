//! The findings that `flowglass check --format json` prints.

use std::process::Command;

use anyhow::{Context, Result};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Report {
    pub findings: Vec<Finding>,
}

#[derive(Deserialize)]
pub struct Finding {
    pub file: String,
    pub line: usize,
    pub code: String,
    pub severity: String,
    pub message: String,
}

/// Runs such a command, whose exit status only says whether it found anything.
pub fn of(command: &mut Command) -> Result<Vec<Finding>> {
    let output = command.output().context("cannot run flowglass")?;
    let report: Report = serde_json::from_slice(&output.stdout)
        .with_context(|| String::from_utf8_lossy(&output.stderr).into_owned())?;
    Ok(report.findings)
}
