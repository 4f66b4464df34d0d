//! What the pointer variables of one run held, from the log that probe.c writes.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};

use super::instrument::Load;

const SYMBOLIZER: &str = "llvm-symbolizer-22";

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

/// A variable, or a place in a function.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "PascalCase")]
struct Symbol {
    #[serde(alias = "FunctionName")]
    name: String,
    file_name: PathBuf,
    line: u32,
}

/// For each address in the log.
fn symbolize<'a>(log: &'a str, executable: &Path) -> Result<HashMap<&'a str, Symbol>> {
    let mut queries = BTreeMap::new();
    for line in log.lines() {
        let kind = if line.contains(" data ") { "DATA" } else { "CODE" };
        let addresses = line.split(' ').filter(|word| word.starts_with("0x"));
        queries.extend(addresses.map(|address| (address, kind)));
    }
    let input = executable.with_extension("queries");
    let lines = queries.iter().map(|(address, kind)| format!("{kind} {address}\n"));
    fs::write(&input, lines.collect::<String>())?;
    let mut command = Command::new(SYMBOLIZER);
    command.args(["--output-style=JSON", "--no-inlines", "--obj"]).arg(executable);
    let answers = crate::process::output(command.stdin(File::open(input)?))?;
    let symbol = |answer| {
        let answer: serde_json::Value = serde_json::from_str(answer)?;
        Symbol::deserialize(answer.get("Data").unwrap_or(&answer["Symbol"][0]))
    };
    let symbols = queries.into_keys().zip(answers.lines());
    symbols.map(|(address, answer)| Ok((address, symbol(answer)?))).collect()
}

pub fn read_log(log: &str, loads: &[Load], executable: &Path) -> Result<Run> {
    let symbols = symbolize(log, executable)?;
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
    let (mut numbers, mut distinct) = (HashMap::new(), HashMap::new());
    let mut seen = vec![BTreeSet::new(); loads.len()];
    for line in log.lines().filter(|line| !line.starts_with("stack ")) {
        let (probe, what) = line.split_once(' ').context("the log is damaged")?;
        if !numbers.contains_key(what) {
            let object = match what.split_once(' ') {
                Some(("null", _)) => Object::Null,
                Some(("foreign", _)) => Object::Foreign,
                Some(("local", name)) => named_object(name),
                Some(("data", address)) if symbols[address].name.is_empty() => Object::Foreign,
                Some(("data", address)) => named_object(&symbols[address].name),
                Some(("code", address)) => function(&symbols[address].name),
                Some(("block", id)) if stacks.contains_key(id) => Object::Block(stacks[id].clone()),
                _ => bail!("the log is damaged at `{line}`"),
            };
            let number = distinct.entry(object).or_insert_with_key(|object: &Object| {
                run.objects.push(object.clone());
                run.objects.len() - 1
            });
            numbers.insert(what, *number);
        }
        seen[probe.parse::<usize>()?].insert(numbers[what]);
    }
    for (load, objects) in loads.iter().zip(seen).filter(|(_, objects)| !objects.is_empty()) {
        let line = run.reads.entry(real_path(&load.file)).or_default().entry(load.line);
        line.or_default().entry(load.name.clone()).or_default().extend(objects);
    }
    Ok(run)
}

/// From the compiler's name, such as `buffer`, `p.addr`, `main.count.1` or `.str.7`.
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

/// The sanitizer wraps some of the C library's functions. The address of any other is a stub,
/// which has no symbol of its own.
fn function(symbol: &str) -> Object {
    match symbol.rsplit("interceptor_").next().map(|it| it.trim_start_matches("trampoline_")) {
        Some("" | "_init") | None => Object::Foreign,
        Some(name) => Object::Function(name.to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_compilers_names_become_the_sources() {
        let variable = |name: &str| Object::Variable(name.to_owned());
        assert_eq!(named_object("size.addr"), variable("size"));
        assert_eq!(named_object("main.count.1"), variable("count"));
        assert_eq!(named_object("tmpName"), variable("tmpName"));
        assert_eq!(named_object(".str.7"), Object::String);
        assert_eq!(named_object(".compoundliteral"), Object::Temporary);
        assert_eq!(function("_init"), Object::Foreign);
        assert_eq!(function("__interceptor_trampoline_free"), Object::Function("free".to_owned()));
    }
}
