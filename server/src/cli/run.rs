//! `flowglass run`

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, ensure};
use flowglass_ide::concrete_heap;
use flowglass_ide::graph::Picture;
use flowglass_ide::workspace::{FileStore, Language, real_file, real_folder};
use flowglass_ir::{Files, Module, SourceFile, Span};
use flowglass_lang_teal::interpret::{Console, Event, Executable, Failure, Machine, Options};
use serde_json::json;

use super::{FINDINGS, TROUBLE, output};

/// Of a deep stack, only the innermost calls are shown.
const CALLS_SHOWN: usize = 8;

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_name = "FILE.teal")]
    file: PathBuf,
    /// For `main`: each is an integer if it reads as one, and otherwise a string
    #[arg(allow_negative_numbers = true)]
    arguments: Vec<String>,
    /// Stop after this many steps
    #[arg(long, value_name = "N", default_value_t = Options::default().steps)]
    steps: u64,
    /// Give a value to a name that a program from the slides reads and never sets
    #[arg(long = "input", value_name = "NAME=VALUE", value_parser = name_and_value)]
    inputs: Vec<(String, String)>,
    /// Write each assignment, call, test and return to standard error
    #[arg(long, value_name = "FORMAT", value_parser = ["text", "json"], require_equals = true)]
    #[arg(num_args = 0..=1, default_missing_value = "text")]
    trace: Option<String>,
    /// Show the heap as it was just before this line last ran
    #[arg(long, value_name = "LINE")]
    heap_at: Option<u32>,
    /// With --heap-at: the Nth time that the line ran, rather than the last
    #[arg(long, value_name = "N", requires = "heap_at")]
    visit: Option<u64>,
    /// With --heap-at: how to show the heap
    #[arg(long, value_parser = ["text", "dot", "svg"], default_value = "text")]
    format: String,
}

fn name_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let path = arguments.file.display();
    ensure!(Language::of(&arguments.file) == Some(Language::Teal), "{path} is not a .teal file");
    let files = FileStore::default();
    let file =
        files.read(&real_file(&arguments.file)).with_context(|| format!("cannot read {path}"))?;
    let executable = match Executable::load(file, &files) {
        Ok(executable) => executable,
        Err(rejected) => {
            for (file, problem) in rejected.0 {
                output::error(format_args!(
                    "{}: {}",
                    position(&file, problem.span),
                    problem.message
                ));
            }
            return Ok(TROUBLE.into());
        }
    };
    let breakpoint = arguments.heap_at.map(|line| {
        executable.breakpoint(line).with_context(|| format!("{path} has no code at line {line}"))
    });
    let breakpoint = breakpoint.transpose()?;
    let Arguments { arguments: given, inputs, steps, trace, visit, .. } = arguments;
    let (module, options) = (executable.module(), Options { arguments: given, inputs, steps });

    // A terminal sees each line at once, and so does one who follows a trace.
    let is_watched = trace.is_some() || io::stdout().is_terminal();
    let mut stdout =
        BufWriter::with_capacity(if is_watched { 0 } else { 1 << 16 }, io::stdout().lock());
    let mut console = Console { input: &mut io::stdin().lock(), output: &mut stdout };
    let (mut visits, mut heap) = (0, None);
    let outcome = Machine::start(&executable, &options).and_then(|mut machine| {
        while !machine.frames().is_empty() {
            if breakpoint.as_ref().is_some_and(|it| it.is_reached(&machine)) {
                visits += 1;
                if visit.is_none_or(|wanted| wanted == visits) {
                    heap = Some(concrete_heap(&machine));
                }
            }
            if let Some((format, event)) =
                trace.as_deref().and_then(|it| Some((it, machine.next_event()?)))
            {
                note(&traced(module, &event, machine.steps() + 1, format));
            }
            machine.step(&mut console)?;
        }
        Ok(machine.heap().show(machine.result()))
    });
    _ = stdout.flush();
    drop(stdout);

    match &outcome {
        Ok(result) if result == "null" || trace.is_some() => {}
        Ok(result) => note(&format!("the program returned {result}")),
        Err(failure) => report(module, failure),
    }
    if let Some(line) = arguments.heap_at {
        let heap = heap.with_context(|| {
            format!("line {line} ran {}", output::count(visits as usize, "time"))
        })?;
        let picture = || Picture::of_heap(format!("Concrete heap before line {line}"), &heap);
        output::print(&match arguments.format.as_str() {
            "svg" => picture().svg(false)?,
            "dot" => picture().dot(),
            _ => heap.to_string(),
        })?;
    }
    Ok(if outcome.is_ok() { ExitCode::SUCCESS } else { FINDINGS.into() })
}

fn note(line: &str) {
    _ = writeln!(io::stderr(), "{line}");
}

fn position(file: &SourceFile, span: Span) -> String {
    let (line, column) = file.line_and_column(span.start);
    let here = real_folder(".".as_ref());
    format!("{}:{line}:{column}", file.path.strip_prefix(here).unwrap_or(&file.path).display())
}

fn traced(module: &Module, event: &Event, step: u64, format: &str) -> String {
    let file = &module.files[&event.span.file];
    let (line, column) = file.line_and_column(event.span.start);
    let code = file.slice(event.span).split_whitespace().collect::<Vec<_>>().join(" ");
    let Event { function, depth, outcome, .. } = event;
    if format == "json" {
        let (file, function) = (file.path.display().to_string(), function.as_str());
        let event = json!({ "step": step, "file": file, "line": line, "column": column,
            "function": function, "depth": depth, "code": code, "outcome": outcome });
        return event.to_string();
    }
    let indent = "  ".repeat((*depth).min(2 * CALLS_SHOWN));
    format!("{step:>5}  {indent}{function}:{line}  {code}  ⇒ {outcome}")
}

fn report(module: &Module, failure: &Failure) {
    output::error(&failure.message);
    for (function, span) in failure.stack.iter().take(CALLS_SHOWN) {
        note(&format!("  in {function} at {}", position(&module.files[&span.file], *span)));
    }
    if failure.stack.len() > CALLS_SHOWN {
        note(&format!("  and {} more", output::count(failure.stack.len() - CALLS_SHOWN, "call")));
    }
}
