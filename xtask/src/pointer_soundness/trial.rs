//! One generated program: analysed in each mode, run once, and judged.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use anyhow::{Context, Result, ensure};

use super::generator::{Program, generate};
use super::instrument::{self, Position, Probe};
use super::judge::{Verdict, judge};
use super::observations::{Log, read_log};
use crate::claims::{Facts, Read};
use crate::process::output;

/// As many objects as make a program large.
const FILLERS: usize = 2_000;

/// What all programs share.
pub struct Setup {
    pub flowglass: PathBuf,
    pub modes: Vec<String>,
    pub sanitizes: bool,
    pub is_large: bool,
    /// Has the compiled runtime, and a folder for each program.
    pub folder: PathBuf,
}

/// The reads that ran, in one mode.
#[derive(Clone, Default)]
pub struct Tally {
    pub numbers: usize,
    pub pointers: usize,
    pub closed: usize,
    pub must: usize,
    pub folded: usize,
    pub contradictions: Vec<String>,
}

impl Setup {
    pub fn compile_runtime(&self) -> Result<()> {
        fs::create_dir_all(&self.folder)?;
        fs::write(self.folder.join("probes.h"), include_str!("probes.h"))?;
        fs::write(self.folder.join("runtime.c"), include_str!("runtime.c"))?;
        output(Command::new("gcc").current_dir(&self.folder).args(["-O2", "-c", "runtime.c"]))?;
        Ok(())
    }

    pub fn folder_of(&self, seed: u64) -> PathBuf {
        self.folder.join(seed.to_string())
    }

    /// One tally for each mode.
    pub fn run(&self, seed: u64) -> Result<Vec<Tally>> {
        let (mut program, folder) = (generate(seed), self.folder_of(seed));
        if let Some(file) = program.files.iter_mut().find(|it| self.is_large && it.name == "main.c")
        {
            let names: Vec<_> = (0..FILLERS).map(|number| format!("filler{number}")).collect();
            file.text += &format!("static char {};\n", names.join(", "));
        }
        crate::empty_folder(&folder)?;
        for file in &program.files {
            fs::write(folder.join(&file.name), &file.text)?;
        }
        fs::write(folder.join("compile_flags.txt"), program.flags.join("\n"))?;
        let analyse = |mode: &String| self.analyse(&program, &folder, mode);
        let facts: Vec<_> = self.modes.iter().map(analyse).collect::<Result<_>>()?;
        let probes = instrument::probes(facts.iter());
        let run = self.observe(&program, &folder.join("instrumented"), &probes)?;
        if self.sanitizes {
            check_defined(&program, &folder, &run)?;
        }
        let log = read_log(&String::from_utf8_lossy(&run.stdout))?;
        Ok(facts.iter().map(|facts| tally(&program, facts, &probes, &log)).collect())
    }

    fn analyse(&self, program: &Program, folder: &Path, mode: &str) -> Result<Facts> {
        let mut command = Command::new(&self.flowglass);
        command.current_dir(folder).args(["facts", "-j", "1", "--points-to", mode]);
        let json = output(command.args(c_files(program)).arg("--").args(&program.flags))
            .with_context(|| format!("flowglass failed in {mode} mode"))?;
        fs::write(folder.join(mode).with_extension("json"), &json)?;
        Ok(serde_json::from_str(&json)?)
    }

    fn observe(
        &self,
        program: &Program,
        folder: &Path,
        probes: &BTreeMap<Position, Probe>,
    ) -> Result<Output> {
        fs::create_dir(folder)?;
        for file in &program.files {
            fs::write(folder.join(&file.name), instrument::instrument(file, probes)?)?;
        }
        let mut gcc = Command::new("gcc");
        // Each local keeps an address of its own until its function returns.
        gcc.args(["-O0", "-w", "-fstack-reuse=none", "-include"]).arg(self.folder.join("probes.h"));
        build_and_run(gcc.arg(self.folder.join("runtime.o")), program, folder)
    }
}

fn c_files(program: &Program) -> impl Iterator<Item = &String> {
    program.files.iter().map(|file| &file.name).filter(|name| name.ends_with(".c"))
}

fn build_and_run(gcc: &mut Command, program: &Program, folder: &Path) -> Result<Output> {
    gcc.current_dir(folder).args(["-pipe", "-o", "program"]).args(&program.flags);
    output(gcc.args(c_files(program)))?;
    let run =
        Command::new(folder.join("program")).env("ASAN_OPTIONS", SANITIZER_OPTIONS).output()?;
    let errors = String::from_utf8_lossy(&run.stderr);
    ensure!(
        run.status.code().is_some() && errors.is_empty(),
        "the run failed ({}): {errors}",
        run.status
    );
    Ok(run)
}

const SANITIZER_OPTIONS: &str = "detect_leaks=0:detect_stack_use_after_return=1";

/// Tests the generator: the sanitizers stay silent, and optimisation does not change the checksum.
fn check_defined(program: &Program, folder: &Path, observed: &Output) -> Result<()> {
    for flag in ["-fsanitize=address,undefined", "-O2"] {
        let mut gcc = Command::new("gcc");
        gcc.args([flag, "-Werror=incompatible-pointer-types", "-Werror=int-conversion"]);
        let run = build_and_run(&mut gcc, program, folder)?;
        ensure!(run.status == observed.status, "the checksum changes under {flag}");
    }
    Ok(())
}

fn tally(program: &Program, facts: &Facts, probes: &BTreeMap<Position, Probe>, log: &Log) -> Tally {
    let mut tally = Tally::default();
    for (position, read) in instrument::claims(facts) {
        let observations = log.get(&probes[&position].number).into_iter().flatten();
        let Some((verdict, seen)) = observations.map(|it| (judge(program, read, it), it)).max()
        else {
            continue;
        };
        if read.points_to.is_some() {
            tally.pointers += 1;
            tally.closed += usize::from(verdict != Verdict::Open);
            tally.must += usize::from(verdict != Verdict::Open && read.must == Some(true));
            tally.folded += usize::from(verdict == Verdict::Folded);
        } else {
            tally.numbers += 1;
        }
        if verdict == Verdict::Contradicted {
            let ((file, line, column), name, fact) = (position, &read.name, describe(read));
            let message = format!("{file}:{line}:{column}: `{name}` {fact}, but was {seen}");
            tally.contradictions.push(message);
        }
    }
    tally
}

fn describe(read: &Read) -> String {
    match (&read.points_to, &read.values, &read.range) {
        _ if !read.reachable => "is never read".to_owned(),
        (Some(pointees), ..) => {
            let labels: Vec<_> = pointees.iter().map(|it| it.label.as_str()).collect();
            let verb = if read.must == Some(true) { "must" } else { "may" };
            format!("{verb} point to {{{}}}", labels.join(", "))
        }
        (_, Some(values), _) => format!("is one of {}", values.join(", ")),
        (_, _, Some([low, high])) => format!("is in {low}..={high}"),
        _ => format!("is {}", read.constant.as_deref().unwrap_or_default()),
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::pointer_soundness::generator::Source;
    use crate::pointer_soundness::types::Type;

    #[test]
    fn a_run_contradicts_the_wrong_offset_and_no_other() {
        let mut file = Source::new("main.c".to_owned());
        file.write(
            "int main(void) {
                int cells[3] = {0};« LOCAL(cells);»
                int *p = cells + 2;
                return *p;
            }",
        );
        let mut program = Program { files: vec![file], ..Program::default() };
        program.declared.insert("cells".to_owned(), Type::Int.array(3));
        let facts = ["2", "1"].map(|index| {
            let label = format!("cells[{index}]");
            let pointee =
                json!({"kind": "variable", "label": label, "object": "cells", "path": [index]});
            let read = json!({
                "line": 4, "column": 13, "name": "p", "reachable": true, "points_to": [pointee]
            });
            let facts = json!({"functions": [{"file": "main.c", "reads": [read]}]});
            serde_json::from_value::<Facts>(facts).unwrap()
        });

        let scratch = tempfile::tempdir().unwrap();
        let folder = scratch.path().to_owned();
        let setup = Setup {
            flowglass: PathBuf::new(),
            modes: vec![],
            sanitizes: false,
            is_large: false,
            folder,
        };
        setup.compile_runtime().unwrap();
        let probes = instrument::probes(facts.iter());
        let run = setup.observe(&program, &setup.folder_of(0), &probes).unwrap();
        let log = read_log(&String::from_utf8_lossy(&run.stdout)).unwrap();
        let [right, wrong] = facts.map(|facts| tally(&program, &facts, &probes, &log));
        assert_eq!((right.closed, right.contradictions.len()), (1, 0));
        let message = "main.c:4:13: `p` may point to {cells[1]}, but was byte 8 of cells";
        assert_eq!(wrong.contradictions, [message]);
    }
}
