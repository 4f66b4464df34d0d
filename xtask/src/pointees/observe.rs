//! Builds a program with probes, runs it, and caches what they saw.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::Result;
use rayon::prelude::*;

use super::instrument::{Load, instrument};
use super::programs::Program;
use super::run::{Run, read_log};
use crate::process::{output, run_command};

const CLANG: &str = "clang-22";

/// The sanitizer knows every object. It can name a local only on the real stack, and it follows
/// frame pointers to record who allocated a block.
const FLAGS: [&str; 8] = [
    "-O0",
    "-g",
    "-w",
    "-fsanitize=address",
    "-fsanitize-address-use-after-return=never",
    "-fno-omit-frame-pointer",
    "-fno-pie",
    "-Wno-implicit-function-declaration",
];

/// The last run, if nothing has changed since, or else a new one.
pub fn observe(program: &Program, is_fresh: bool) -> Result<Run> {
    let (cache, fingerprint) = (program.folder().join("run.json"), fingerprint(program)?);
    let cached = fs::read(&cache).ok().and_then(|json| serde_json::from_slice::<Run>(&json).ok());
    if let Some(run) = cached.filter(|run| run.fingerprint == fingerprint && !is_fresh) {
        return Ok(run);
    }
    eprintln!("building and running {}", program.name);
    let scratch = program.folder().join("scratch");
    crate::empty_folder(&scratch)?;
    let loads = build(program, &scratch)?;
    let log = execute(program, &scratch)?;
    let run = Run { fingerprint, ..read_log(&log, &loads, &scratch.join("program"))? };
    fs::write(cache, serde_json::to_vec(&run)?)?;
    fs::remove_dir_all(scratch)?;
    Ok(run)
}

fn clang(program: &Program) -> Command {
    let mut command = Command::new(CLANG);
    command.current_dir(&program.directory).args(&program.flags).args(FLAGS);
    command
}

fn fingerprint(program: &Program) -> Result<u64> {
    let mut hasher = DefaultHasher::new();
    let method = [
        include_str!("probe.c"),
        include_str!("instrument.rs"),
        include_str!("observe.rs"),
        include_str!("run.rs"),
    ];
    (method, &program.directory, &program.flags, &program.command).hash(&mut hasher);
    output(clang(program).arg("-E").args(&program.files))?.hash(&mut hasher);
    Ok(hasher.finish())
}

fn build(program: &Program, scratch: &Path) -> Result<Vec<Load>> {
    // The sanitizer's pass must run once, after the probes are in.
    let arguments = ["-S", "-emit-llvm", "-Xclang", "-disable-llvm-passes", "-o", "-"];
    let emit = |file| output(clang(program).args(arguments).arg(file));
    let modules: Vec<_> = program.files.par_iter().map(emit).collect::<Result<_>>()?;
    let (mut loads, mut files) = (Vec::new(), Vec::new());
    for (number, module) in modules.iter().enumerate() {
        files.push(scratch.join(format!("{number}.ll")));
        fs::write(&files[number], instrument(module, &mut loads))?;
    }
    fs::write(scratch.join("probe.c"), include_str!("probe.c"))?;
    let mut probe = Command::new(CLANG);
    probe.current_dir(scratch).args(["-O2", "-c", "probe.c"]);
    output(probe.arg(format!("-DLOADS={}", loads.len())))?;

    let mut link = Command::new(CLANG);
    link.current_dir(&program.directory).args(files).arg(scratch.join("probe.o"));
    link.args(&program.flags).args(FLAGS).args(["-no-pie", "-lm", "-o"]);
    output(link.arg(scratch.join("program")))?;
    Ok(loads)
}

fn execute(program: &Program, scratch: &Path) -> Result<String> {
    let (log, apart) = (scratch.join("log"), scratch.join("run"));
    fs::create_dir(&apart)?;
    File::create(&log)?;
    let mut shell = Command::new("sh");
    shell.current_dir(if program.runs_apart { &apart } else { &program.directory });
    shell.env("PROGRAM", scratch.join("program")).env("POINTEES_LOG", &log);
    shell.env("ASAN_OPTIONS", "detect_leaks=0").stdout(Stdio::null());
    run_command(shell.args(["-c", &program.command]))?;
    Ok(String::from_utf8_lossy(&fs::read(log)?).into_owned())
}
