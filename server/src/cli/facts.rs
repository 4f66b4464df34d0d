//! `flowglass facts`

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;

use flowglass_ide::workspace::Analysis;

use super::inputs::{Inputs, Needs};
use super::options::Options;
use super::report::JSON_VERSION;
use super::{TROUBLE, output};

#[derive(clap::Args)]
pub struct Arguments {
    /// Files, or folders to search for .c, .h and .teal files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// How to print the facts
    #[arg(long, value_parser = ["json"], default_value = "json")]
    format: String,
    #[command(flatten)]
    options: Options,
}

/// Prints one function a line as files finish, since a project's facts may not fit in memory.
pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let inputs = Inputs::find(&arguments.paths, &arguments.options)?;
    let mut is_heard = output::print(&format!("{{\"version\":{JSON_VERSION},\"functions\":["));
    let mut separator = "\n";
    let all_read = inputs.analyze_each(
        Needs::Pointers,
        |analysis| functions(analysis, &inputs),
        |functions| {
            is_heard = functions.map_err(Into::into).and_then(|functions| {
                if functions.is_empty() {
                    return Ok(true);
                }
                output::print(&(std::mem::replace(&mut separator, ",\n").to_owned() + &functions))
            });
            if matches!(is_heard, Ok(true)) {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        },
    )?;
    if is_heard? {
        output::print("\n]}\n")?;
    }
    Ok(if all_read { ExitCode::SUCCESS } else { TROUBLE.into() })
}

fn functions(analysis: &Analysis, inputs: &Inputs) -> serde_json::Result<String> {
    let name = inputs.name(&analysis.module().file.path);
    let lines = analysis.file.facts().into_iter().map(|mut function| {
        function.file.clone_from(&name);
        serde_json::to_string(&function)
    });
    Ok(lines.collect::<Result<Vec<_>, _>>()?.join(",\n"))
}
