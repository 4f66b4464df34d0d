//! `flowglass programs`

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::anyhow;
use flowglass_analyses::pointer::{self, Analysis, Constraints, Linked, Program, Statistics};
use flowglass_ide::program::{Index, describe_cause};
use flowglass_ir::{Cancel, FileId};
use serde::Serialize;

use super::inputs::Inputs;
use super::options::Options;
use super::output;
use super::report::JSON_VERSION;

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, or folders to search for .c and .teal files
    #[arg(default_value = ".", value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// How to print the programs
    #[arg(long, value_parser = ["text", "json"], default_value = "text")]
    format: String,
    /// Also list this many causes of unknown or wide answers, by the reads that they affect
    #[arg(long, value_name = "COUNT", default_value_t = 0)]
    causes: usize,
    #[command(flatten)]
    options: Options,
}

#[derive(Serialize)]
struct Measured {
    files: Vec<String>,
    is_library: bool,
    functions: usize,
    constraints: usize,
    /// The algorithm that finished.
    mode: &'static str,
    /// To link the lowered files, make the constraints and solve them.
    seconds: f64,
    /// Of the whole process so far, where the system tells.
    peak_megabytes: Option<u64>,
    reads: usize,
    pairs: usize,
    unknown_reads: usize,
    contexts: usize,
    merged_functions: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    causes: Vec<Ranked>,
}

#[derive(Serialize)]
struct Ranked {
    reads: usize,
    cause: String,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let inputs = Inputs::find(&arguments.paths, &arguments.options)?;
    let is_source = |path: &&PathBuf| path.extension().is_none_or(|extension| extension != "h");
    let paths: Vec<_> = inputs.paths().filter(is_source).map(PathBuf::as_path).collect();
    let index = Index::read(&inputs.workspace, &paths);
    for path in paths.into_iter().filter(|path| index.module(FileId::of(path)).is_none()) {
        let module = inputs.workspace.lower(path, &Cancel::default());
        module.map_err(|failure| anyhow!("cannot read {}: {failure}", inputs.name(path)))?;
    }
    let programs: Vec<_> = index
        .programs()
        .into_iter()
        .map(|linked| measure(linked, &inputs, arguments.causes))
        .collect::<Result<_, _>>()?;
    match arguments.format.as_str() {
        "json" => output::print(&format!(
            "{}\n",
            serde_json::json!({ "version": JSON_VERSION, "programs": programs })
        )),
        _ => output::print(&programs.iter().map(Measured::text).collect::<String>()),
    }?;
    Ok(inputs.status())
}

fn measure(linked: Linked, inputs: &Inputs, causes: usize) -> anyhow::Result<Measured> {
    let files: Vec<_> = linked.units.iter().map(|unit| inputs.name(unit.path())).collect();
    let (settings, cancel) = (inputs.workspace.settings(linked.units[0].path()), Cancel::default());
    let options =
        pointer::Options { mode: settings.points_to, heap: settings.heap, watch_reads: true };
    let is_library = linked.is_library();
    let (wall, processor) = (Instant::now(), processor_time());
    let constraints = Arc::new(Constraints::new(Program::new(linked), &cancel)?);
    let analysis = Analysis::solve(constraints.clone(), options, &cancel)
        .map_err(|_| anyhow!("the program of {} is too large for {}", files[0], options.mode))?;
    let spent = processor_time().zip(processor).map_or(wall.elapsed(), |(now, then)| now - then);
    let Statistics { reads, pairs, unknown, contexts, merged } = analysis.statistics();
    Ok(Measured {
        files,
        is_library,
        functions: constraints.program.functions().count(),
        constraints: constraints.count(),
        mode: analysis.mode().name(),
        seconds: spent.as_secs_f64(),
        peak_megabytes: peak_megabytes(),
        reads,
        pairs,
        unknown_reads: unknown,
        contexts,
        merged_functions: merged,
        causes: (if causes > 0 { analysis.causes() } else { Vec::new() })
            .iter()
            .take(causes)
            .map(|cause| Ranked {
                reads: cause.reads,
                cause: describe_cause(analysis.program(), cause),
            })
            .collect(),
    })
}

/// This thread's time on a processor, which other work on the machine does not add to.
fn processor_time() -> Option<Duration> {
    let statistics = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    statistics.split(' ').next()?.parse().ok().map(Duration::from_nanos)
}

fn peak_megabytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"))?;
    Some(kilobytes.trim().parse::<u64>().ok()? / 1024)
}

impl Measured {
    fn text(&self) -> String {
        let Self {
            functions,
            mode,
            seconds,
            reads,
            pairs,
            unknown_reads,
            contexts,
            merged_functions,
            ..
        } = self;
        let kind = if self.is_library { "library" } else { "program" };
        let mut text = format!(
            "{kind}: {}\n  {functions} functions, solved by {mode} in {seconds:.2} s\n  \
             {reads} pointer reads, {pairs} points-to pairs, {unknown_reads} reads that may be unknown\n",
            self.files.join(" ")
        );
        if *contexts > 0 {
            text += &format!(
                "  {contexts} contexts, {merged_functions} functions with merged contexts\n"
            );
        }
        for Ranked { reads, cause } in &self.causes {
            text += &format!("  {reads:>6} {cause}\n");
        }
        text
    }
}
