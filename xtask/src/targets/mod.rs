//! Checks the table of targets against Clang, and reads the headers of three other C libraries.

mod libraries;
mod questions;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde::de::DeserializeOwned;

use crate::claims::Facts;

#[derive(clap::Args)]
pub struct Options {
    /// Only the triples that hold this text
    #[arg(default_value = "")]
    only: String,
    /// How many random records to lay out for each target
    #[arg(long, default_value_t = 200)]
    records: usize,
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The Clang to compare with
    #[arg(long, value_name = "PATH", default_value = "clang-22")]
    clang: PathBuf,
    /// The binary to check [default: a release build]
    #[arg(long, value_name = "PATH")]
    flowglass: Option<PathBuf>,
}

/// Each row of the table, each system, and the flags that choose another row.
const TARGETS: [&str; 36] = [
    "x86_64-unknown-freebsd14",
    "x86_64-unknown-elf -m32",
    "x86_64-linux-gnux32",
    "aarch64-linux-gnu",
    "aarch64_be-none-elf",
    "arm-linux-gnueabihf",
    "armeb-none-eabi",
    "arm-none-eabi -mcpu=cortex-m0",
    "arm-none-eabi -mcpu=cortex-m4 -fshort-enums",
    "arm-none-eabi -mcpu=cortex-m33 -fpack-struct=2",
    "riscv32-unknown-elf",
    "riscv64-linux-gnu",
    "riscv64-unknown-elf -march=rv32imac -mabi=ilp32",
    "avr -mmcu=atmega328p",
    "msp430",
    "xtensa",
    "mips-linux-gnu",
    "mipsel-linux-gnu",
    "mips64-linux-gnuabi64",
    "mips64el-linux-gnuabi64",
    "powerpc-linux-gnu",
    "powerpc64-linux-gnu",
    "powerpc64le-linux-gnu",
    "wasm32-wasip1",
    "wasm32-unknown-emscripten",
    "wasm64",
    "s390x-linux-gnu",
    "loongarch64-linux-gnu",
    "x86_64-w64-mingw32",
    "i686-w64-mingw32",
    "aarch64-w64-mingw32",
    "x86_64-pc-windows-msvc",
    "i686-pc-windows-msvc",
    "aarch64-pc-windows-msvc",
    "x86_64-apple-darwin",
    "arm64-apple-darwin",
];

/// The share of the questions, in percent, that must get an answer.
const ANSWERED: usize = 60;
/// How many wrong answers are shown for each target.
const LISTED: usize = 8;

pub fn run(options: &Options) -> Result<()> {
    let flowglass = crate::process::flowglass(options.flowglass.as_deref())?;
    let mut failed = Vec::new();
    for target in TARGETS.into_iter().filter(|it| it.contains(&options.only)) {
        if let Err(error) = compare(&flowglass, target, options) {
            eprintln!("{target}: {error:#}");
            failed.push(target);
        }
    }
    ensure!(failed.is_empty(), "flowglass and Clang differ on {}", failed.join(", "));
    libraries::check(&flowglass)
}

/// Asks flowglass for each value, and has Clang assert it.
fn compare(flowglass: &Path, target: &str, options: &Options) -> Result<()> {
    let folder = crate::root().join("target/targets").join(target.replace(' ', ""));
    let (declarations, questions) = questions::generate(options.records, options.seed);
    let ask = |(number, question)| {
        format!("long long f{number}(void) {{ long long n = {question}; return n; }}\n")
    };
    let functions: String = questions.iter().enumerate().map(ask).collect();
    let command = format!("clang -nostdinc --target={target}");
    let facts: Facts =
        analyse(flowglass, "facts", &folder, &command, &(declarations.clone() + &functions))?;
    ensure!(facts.functions.len() == questions.len(), "some function was left out");

    let (mut assertions, mut answered) = (declarations, 0);
    for (function, question) in facts.functions.iter().zip(&questions) {
        if let Some(value) = function.reads.last().and_then(|read| read.constant.as_ref()) {
            assertions += &format!(
                "_Static_assert(({question}) == {value}LL, \"{question} is not {value}\");\n"
            );
            answered += 1;
        }
    }
    fs::write(folder.join("assertions.c"), assertions)?;
    let mut clang = Command::new(&options.clang);
    clang.args(format!("--target={target}").split(' '));
    clang.args([
        "-fsyntax-only",
        "-w",
        "-ffreestanding",
        "-nostdlibinc",
        "-ferror-limit=0",
        "assertions.c",
    ]);
    let output = clang.current_dir(&folder).output().context("cannot run Clang")?;
    let log = String::from_utf8_lossy(&output.stderr);
    let errors: Vec<_> = log.lines().filter(|line| line.contains("error:")).collect();
    let listed = errors.iter().take(LISTED).map(|it| it.rsplit("': ").next().unwrap_or(it));
    let listed: Vec<_> = listed.collect();
    ensure!(output.status.success(), "{} errors\n  {}", errors.len(), listed.join("\n  "));
    println!("{target}: {answered} of {} values are given, and Clang agrees", questions.len());
    ensure!(answered * 100 >= questions.len() * ANSWERED, "at least {ANSWERED}% must be");
    Ok(())
}

/// Runs `flowglass task` on `source`, as a project that `command` builds.
fn analyse<T: DeserializeOwned>(
    flowglass: &Path,
    task: &str,
    folder: &Path,
    command: &str,
    source: &str,
) -> Result<T> {
    crate::empty_folder(folder)?;
    fs::write(folder.join("a.c"), source)?;
    let entry = serde_json::json!([{ "directory": ".", "file": "a.c", "command": command }]);
    fs::write(folder.join("compile_commands.json"), entry.to_string())?;
    let arguments = [task, "a.c", "--format", "json", "--points-to", "flow"];
    let output = Command::new(flowglass).args(arguments).current_dir(folder).output()?;
    serde_json::from_slice(&output.stdout)
        .with_context(|| format!("no report: {}", String::from_utf8_lossy(&output.stderr)))
}
