//! What each tool says of the functions that a fix changes.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, bail};

use super::snapshot::{Side, Snapshot};

#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub code: String,
    pub message: String,
}

pub fn flowglass(flowglass: &Path, snapshot: &Snapshot, side: Side) -> Result<Vec<Warning>> {
    let (file, changed) = (snapshot.file(side), snapshot.changed(side)?);
    let mut command = Command::new(flowglass);
    command.args(["check", "--format", "json", "-j", "1", "--no-cache"]).arg(file);
    command.args(&snapshot.linked).arg("--").args(&snapshot.flags).current_dir(&snapshot.folder);
    let mut findings = crate::findings::of(&mut command)?;
    findings.retain(|it| {
        it.severity == "warning"
            && Path::new(&it.file).ends_with(file)
            && changed.iter().any(|function| function.lines.contains(&it.line))
    });
    Ok(findings.into_iter().map(|it| Warning { code: it.code, message: it.message }).collect())
}

/// With its default checkers, and each changed function as the entry. It takes long, so what it
/// prints is kept.
pub fn clang(clang: &Path, snapshot: &Snapshot, side: Side) -> Result<Vec<Warning>> {
    let version = crate::process::output(Command::new(clang).arg("--version"))?;
    let mut warnings = Vec::new();
    for function in &snapshot.functions {
        let mut command = Command::new(clang);
        command.args(["--analyze", "--analyzer-output", "text", "-Wno-everything", "-Xclang"]);
        command.arg(format!("-analyze-function={function}")).arg(snapshot.file(side));
        command.args(&snapshot.flags).current_dir(&snapshot.folder);
        let mut hasher = DefaultHasher::new();
        (&version, format!("{command:?}")).hash(&mut hasher);
        let kept = snapshot.folder.join(format!("clang-{:x}.txt", hasher.finish()));
        if !kept.exists() {
            fs::write(&kept, command.output().context("cannot run Clang")?.stderr)?;
        }
        let text = String::from_utf8_lossy(&fs::read(&kept)?).into_owned();
        if let Some(error) = text.lines().find(|line| line.contains(" error: ")) {
            bail!("Clang cannot compile it: {error}");
        }
        warnings.extend(text.lines().filter_map(|line| {
            let (message, code) =
                line.split_once(": warning: ")?.1.strip_suffix(']')?.rsplit_once(" [")?;
            Some(Warning { code: code.into(), message: message.into() })
        }));
    }
    Ok(warnings)
}
