//! One random program: generated, analysed, and run with its claims checked.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use anyhow::{Context, Result, bail, ensure};
use serde::de::DeserializeOwned;

use super::instrument::{KINDS, Rewrite};
use super::{Options, Tally};
use crate::claims::{Facts, Report};

/// Of processor time. A program without its dead stores gets longer, so that it ends if the
/// original did.
const CHECKED_MILLISECONDS: u32 = 200;
const DROPPED_MILLISECONDS: u32 = 990;

/// Undefined arithmetic stops the program, since facts hold only up to there.
const TRAPS: [&str; 2] = [
    "-fsanitize=shift,signed-integer-overflow,integer-divide-by-zero",
    "-fsanitize-undefined-trap-on-error",
];

pub struct Trial<'a> {
    pub seed: u64,
    pub binary: &'a Path,
    pub options: &'a Options,
    /// Kept if the trial fails.
    pub folder: PathBuf,
}

impl Trial<'_> {
    pub fn run(&self) -> Result<Tally> {
        crate::empty_folder(&self.folder)?;
        let source = super::csmith::generate(self.seed, &self.folder)?;
        let facts: Facts = self.flowglass("facts")?;
        let report: Report = self.flowglass("check")?;
        ensure!(report.summary.analyzed == report.summary.functions, "some function was left out");

        let mut tally = Tally::new();
        let mut checked = Rewrite::new(&source);
        checked.add_checks(&facts, &report)?;
        for (kind, count) in KINDS.iter().zip(checked.placed) {
            tally.insert(format!("{kind} claims"), count);
        }
        let original = self.execute("checked", &checked.finish(), CHECKED_MILLISECONDS)?;
        let has_ended = read_log(&original, &mut tally)?;

        let mut dropped = Rewrite::new(&source);
        let count = dropped.drop_dead_stores(&report);
        if has_ended && count > 0 {
            let changed = self.execute("dropped", &dropped.finish(), DROPPED_MILLISECONDS)?;
            ensure!(
                changed.stdout == original.stdout,
                "the checksum changes without the {count} stores that are reported dead"
            );
            tally.insert("dead stores dropped".to_owned(), count);
        }
        fs::remove_dir_all(&self.folder)?;
        Ok(tally)
    }

    fn flowglass<T: DeserializeOwned>(&self, task: &str) -> Result<T> {
        let mut command = Command::new(self.binary);
        command.args([task, "program.c", "--format", "json", "-j", "1"]);
        command.args(["--points-to", &self.options.points_to, "--", "-I"]);
        let output = self.start(command.arg(&self.options.csmith_include))?;
        fs::write(self.folder.join(task).with_extension("json"), &output.stdout)?;
        serde_json::from_slice(&output.stdout).with_context(|| {
            format!("flowglass {task} gave no report: {}", String::from_utf8_lossy(&output.stderr))
        })
    }

    fn execute(&self, name: &str, source: &str, milliseconds: u32) -> Result<Output> {
        let file = format!("{name}.c");
        fs::write(self.folder.join(&file), source)?;
        let mut gcc = Command::new("gcc");
        // Reordering lets GCC skip the header's unused functions.
        gcc.args([&file, "-o", name, "-w", "-O0", "-ftoplevel-reorder", "-pipe"]).args(TRAPS);
        gcc.arg(format!("-DMILLISECONDS={milliseconds}"));
        self.succeed(gcc.arg("-I").arg(&self.options.csmith_include))?;
        self.start(&mut Command::new(self.folder.join(name)))
    }

    fn start(&self, command: &mut Command) -> Result<Output> {
        let output = command.current_dir(&self.folder).output();
        output.with_context(|| format!("cannot run {}", command.get_program().display()))
    }

    fn succeed(&self, command: &mut Command) -> Result<Output> {
        let output = self.start(command)?;
        let (program, errors) = (command.get_program(), String::from_utf8_lossy(&output.stderr));
        let first = errors.lines().find(|line| line.contains("error")).unwrap_or(&errors);
        ensure!(output.status.success(), "{} failed: {first}", program.display());
        Ok(output)
    }
}

/// Reads what runtime.h wrote, and says whether the program ran to its end.
fn read_log(output: &Output, tally: &mut Tally) -> Result<bool> {
    let mut has_ended = true;
    let kind_of = |number: &str| Some(KINDS[number.parse::<usize>().ok()?]);
    for line in String::from_utf8_lossy(&output.stderr).lines() {
        match line.split(' ').collect::<Vec<_>>()[..] {
            ["contradicted", kind, place] => {
                bail!("the {} claim at program.c:{place} is false", kind_of(kind).unwrap_or(kind));
            }
            ["ran", kind, count] if count != "0" => {
                let kind = kind_of(kind).unwrap_or(kind);
                tally.insert(format!("{kind} claims that ran"), count.parse()?);
            }
            ["stopped", cause] => {
                has_ended = false;
                tally.insert(format!("programs stopped early ({cause})"), 1);
            }
            _ => {}
        }
    }
    ensure!(output.status.success(), "the program crashed: {}", output.status);
    Ok(has_ended)
}
