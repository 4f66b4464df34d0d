//! `flowglass doctor`

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use flowglass_ide::workspace::{real_file, real_folder};

use super::inputs::{self, Inputs, Needs};
use super::options::Options;
use super::output;

#[derive(clap::Args)]
pub struct Arguments {
    /// A file, or a folder for what a new C file in it would get
    #[arg(default_value = ".", value_name = "FILE")]
    path: PathBuf,
    /// How to print the report
    #[arg(long, value_parser = ["text", "json"], default_value = "text")]
    format: String,
    #[command(flatten)]
    options: Options,
}

/// A wrong setting does not stop this command: it is part of the report.
pub fn run(Arguments { path, format, options }: Arguments) -> anyhow::Result<ExitCode> {
    let inputs = Inputs::around(std::slice::from_ref(&path), &options)?;
    let checkup = if path.is_dir() {
        inputs.workspace.check_folder(&real_folder(&path))
    } else {
        let context = || format!("cannot read {}", path.display());
        inputs::language(&path).with_context(context)?;
        inputs
            .workspace
            .check_file(&inputs.analyze(&real_file(&path), Needs::Findings).with_context(context)?)
    };
    match format.as_str() {
        "json" => output::print_json(&checkup)?,
        _ => output::print(&checkup.to_string())?,
    };
    Ok(ExitCode::SUCCESS)
}
