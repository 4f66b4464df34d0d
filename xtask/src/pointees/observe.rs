//! Builds a program with probes, runs it, and keeps what its pointer variables held.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::instrument::{Load, instrument};
use super::programs::Program;
use crate::process::{output, run_command};

const CLANG: &str = "clang-22";
const SYMBOLIZER: &str = "llvm-symbolizer-22";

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

#[derive(Default, Deserialize, Serialize)]
pub struct Run {
    /// Of all that the run depends on.
    pub fingerprint: u64,
    pub objects: Vec<Object>,
    /// By file, line and variable: indices into `objects`.
    pub reads: BTreeMap<PathBuf, BTreeMap<usize, BTreeMap<String, BTreeSet<usize>>>>,
}

#[derive(Clone, Debug, Deserialize, Serialize, PartialEq, Eq, Hash)]
pub enum Object {
    Null,
    Variable(String),
    /// An object that the source gives no name.
    Temporary,
    String,
    Function(String),
    /// The files and lines of the calls that allocated it, innermost first.
    Block(Vec<(String, u32)>),
    /// Memory of the system or the C library.
    Foreign,
}

pub fn real_path(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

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
    let run = Run { fingerprint, ..read_log(&log, &loads, &symbolize(&log, &scratch)?)? };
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
    let method =
        [include_str!("probe.c"), include_str!("instrument.rs"), include_str!("observe.rs")];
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

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Symbol {
    function_name: String,
    file_name: PathBuf,
    line: u32,
}

/// For each address of code in the log.
fn symbolize<'a>(log: &'a str, scratch: &Path) -> Result<HashMap<&'a str, Symbol>> {
    let words = log.split_ascii_whitespace().filter(|word| word.starts_with("0x"));
    let addresses: Vec<_> = words.collect::<BTreeSet<_>>().into_iter().collect();
    fs::write(scratch.join("addresses"), addresses.join("\n"))?;
    let mut command = Command::new(SYMBOLIZER);
    command.args(["--output-style=JSON", "--no-inlines", "--obj"]).arg(scratch.join("program"));
    let answers = output(command.stdin(File::open(scratch.join("addresses"))?))?;
    let symbol = |answer| {
        let mut answer: serde_json::Value = serde_json::from_str(answer)?;
        serde_json::from_value(answer["Symbol"][0].take())
    };
    let symbols = addresses.into_iter().zip(answers.lines());
    symbols.map(|(address, answer)| Ok((address, symbol(answer)?))).collect()
}

fn read_log(log: &str, loads: &[Load], symbols: &HashMap<&str, Symbol>) -> Result<Run> {
    let mut stacks = HashMap::new();
    for line in log.lines().filter_map(|line| line.strip_prefix("stack ")) {
        let mut words = line.split(' ');
        let id = words.next();
        let calls = words.map(|address| &symbols[address]).filter(|call| call.line > 0);
        let name = |path: &Path| path.file_name().unwrap_or_default().display().to_string();
        let calls: Vec<_> = calls.map(|call| (name(&call.file_name), call.line)).collect();
        stacks.insert(id.unwrap_or_default(), calls);
    }
    let mut run = Run::default();
    let mut numbers = HashMap::new();
    let mut seen = vec![BTreeSet::new(); loads.len()];
    for line in log.lines().filter(|line| !line.starts_with("stack ")) {
        let (probe, what) = line.split_once(' ').context("the log is damaged")?;
        if !numbers.contains_key(what) {
            numbers.insert(what, run.objects.len());
            run.objects.push(match what.split_once(' ') {
                Some(("null", _)) => Object::Null,
                Some(("foreign", _)) => Object::Foreign,
                Some(("named", name)) => named_object(name),
                Some(("code", address)) => function(&symbols[address].function_name),
                Some(("block", id)) if stacks.contains_key(id) => Object::Block(stacks[id].clone()),
                _ => bail!("the log is damaged at `{line}`"),
            });
        }
        seen[probe.parse::<usize>()?].insert(numbers[what]);
    }
    for (load, objects) in loads.iter().zip(seen).filter(|(_, objects)| !objects.is_empty()) {
        let line = run.reads.entry(real_path(&load.file)).or_default().entry(load.line);
        line.or_default().entry(load.name.clone()).or_default().extend(objects);
    }
    Ok(run)
}

/// From the sanitizer's name, such as `buffer`, `p.addr`, `main.count.1` or `.str.7`.
fn named_object(name: &str) -> Object {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    let is_name = |part: &&str| *part != "addr" && part.parse::<u32>().is_err();
    let is_temporary = name.trim_end_matches(|it: char| it.is_ascii_digit()) == "tmp"
        || starts(&[".compoundliteral", "agg.tmp", "byval-temp", "ref.tmp", "retval"]);
    match name.rsplit(['.', ':']).find(is_name) {
        _ if starts(&[".str", "<string literal>", "__func__", "__FUNCTION__", "__PRETTY_"]) => {
            Object::String
        }
        Some(name) if !is_temporary && !name.is_empty() => Object::Variable(name.to_owned()),
        _ => Object::Temporary,
    }
}

/// The sanitizer wraps some of the C library's functions. The others have no symbol here.
fn function(symbol: &str) -> Object {
    match symbol.rsplit("interceptor_").next().map(|it| it.trim_start_matches("trampoline_")) {
        Some("") | None => Object::Foreign,
        Some(name) => Object::Function(name.to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sanitizers_names_become_the_sources() {
        let variable = |name: &str| Object::Variable(name.to_owned());
        assert_eq!(named_object("size.addr"), variable("size"));
        assert_eq!(named_object("main.count.1"), variable("count"));
        assert_eq!(named_object("tmpName"), variable("tmpName"));
        assert_eq!(named_object(".str.7"), Object::String);
        assert_eq!(named_object(".compoundliteral"), Object::Temporary);
        assert_eq!(function("__interceptor_trampoline_free"), Object::Function("free".to_owned()));
    }
}
